using System.Runtime.Serialization;

namespace StreamMtd.Online;

internal enum GapKind
{
    Ordinary,

    /// <summary>The usual pause of a key with a schedule.</summary>
    OneBeat,

    /// <summary>It holds an outage, or some closed hours.</summary>
    Interrupted,

    /// <summary>It lies wholly in closed hours.</summary>
    Closed,
}

/// <summary>Tells an outage from a key's own long gaps.</summary>
[DataContract]
internal sealed class LongGaps
{
    private const int GapsToLearn = 100;
    private const int GapsRemembered = 10_000;
    private const double Margin = 1.5;

    [DataMember(Order = 0)] private int _gaps;
    [DataMember(Order = 1)] private double _mean;
    [DataMember(Order = 2)] private double _longest;

    /// <summary>
    /// The further the longest gap is from the mean, the heavier the tail, and the wider the margin. So this is 1.5 periods for a
    /// heartbeat, and about 35 mean gaps for a Poisson process.
    /// </summary>
    public double OutageSeconds => _gaps < GapsToLearn ? double.PositiveInfinity : Margin * _longest * Math.Sqrt(_longest / _mean);

    /// <summary>Takes the gap between two distinct stamps, and returns whether it is an outage.</summary>
    public bool Add(double gap)
    {
        bool isOutage = gap > Margin * _longest && gap > OutageSeconds;

        // One outage must not hide the next.
        double learned = isOutage ? Margin * _longest : gap;
        _gaps = Math.Min(_gaps + 1, GapsRemembered);
        _mean += (learned - _mean) / _gaps;
        _longest = Math.Max(learned, _longest + ((_mean - _longest) / GapsRemembered));
        return isOutage;
    }
}
