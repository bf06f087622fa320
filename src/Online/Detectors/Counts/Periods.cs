using System.Runtime.Serialization;

namespace StreamMtd.Online;

/// <summary>
/// The periods over which a key's scores have their peaks. Each lasts a quarter of the time watched, up to a day. So a key is watched
/// within seconds, and later by whole days.
/// </summary>
[DataContract]
internal sealed class Periods
{
    public const int Kept = 28;

    private const double ShareOfAge = 0.25;

    [DataMember(Order = 0)] private Ring<float> _weights;
    [DataMember(Order = 1)] private double _age;
    [DataMember(Order = 2)] private double _seconds;
    [DataMember(Order = 3)] private double _activeSeconds;

    /// <summary>Of the last that has ended.</summary>
    [DataMember(Order = 4)] public double Seconds { get; private set; }

    /// <summary>How much of a period had events, so that a night or a first minute counts for little. The last has lag 1.</summary>
    public float WeightAt(int lag) => _weights.Back(lag);

    /// <summary>Takes the open seconds from one stamp to the next, and returns whether a period has ended.</summary>
    public bool Add(double seconds)
    {
        _age += seconds;
        _seconds += seconds;
        _activeSeconds += Math.Min(seconds, Clock.Minute);

        // A row of daily totals may come a little early.
        if (_seconds < Math.Clamp(ShareOfAge * _age, 1, Clock.Day - WeeklyProfile.SlotSeconds))
        {
            return false;
        }

        _weights.Add((float)_activeSeconds, Kept);
        Seconds = Math.Min(_seconds, Clock.Day);
        _seconds = 0;
        _activeSeconds = 0;
        return true;
    }
}
