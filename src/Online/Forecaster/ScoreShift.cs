using System.Runtime.Serialization;

namespace StreamMtd.Online;

/// <summary>
/// A control chart on the means of blocks of scores. Its limits follow the blocks' own variance, so a key that always drifts is
/// flagged only for more than its usual drift.
/// </summary>
[DataContract]
internal struct ScoreShift
{
    private const int BlockEvents = 250;
    private const int BlocksRemembered = 24;
    private const int BlocksLeast = 2;
    private const double LimitInSds = 5;

    // Four standard errors of a block of Poisson events, in nats.
    private const double LimitLeast = 0.25;

    [DataMember(Order = 0)] private double _sum;
    [DataMember(Order = 1)] private int _events;
    [DataMember(Order = 2)] private int _blocks;
    [DataMember(Order = 3)] private double _mean;
    [DataMember(Order = 4)] private double _variance;

    /// <summary>Returns whether this score ends a block that is out of limits, either way.</summary>
    public bool Add(double score)
    {
        _sum += score;
        if (++_events < BlockEvents)
        {
            return false;
        }

        double deviation = (_sum / _events) - _mean;
        double limit = Math.Max(LimitInSds * Math.Sqrt(_variance), LimitLeast);
        bool hasShifted = _blocks >= BlocksLeast && Math.Abs(deviation) > limit;
        if (_blocks > 0)
        {
            // One change must not widen the limits so far that the next one passes.
            _variance += (Math.Min(deviation * deviation, 4 * limit * limit) - _variance) / _blocks;
        }

        _blocks = Math.Min(_blocks + 1, BlocksRemembered);
        _mean += hasShifted ? deviation : deviation / _blocks;
        _sum = 0;
        _events = 0;
        return hasShifted;
    }
}
