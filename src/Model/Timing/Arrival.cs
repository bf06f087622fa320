using System.Runtime.Serialization;

namespace StreamMtd.Model;

/// <summary>An event as a model sees it.</summary>
/// <param name="Time">Its untouched stamp.</param>
/// <param name="Wait">The seconds since the event before, after jitter; 0 when there is none to count from.</param>
[DataContract]
internal readonly record struct Arrival([property: DataMember(Order = 0)] EventTime Time, [property: DataMember(Order = 1)] double Wait)
{
    [DataMember(Order = 2)] public EventLabel Label { get; init; }

    /// <summary>Whether it was merged into the event before, and so has only its label to tell.</summary>
    [DataMember(Order = 3)] public bool IsTie { get; init; }

    /// <summary>What jitter and spreading added to the wait, which may be negative.</summary>
    [DataMember(Order = 4)] public double Jitter { get; init; }

    public bool IsFirst => Wait == 0;

    /// <summary>The seconds between its stamp and that of the event before.</summary>
    public double Gap => Wait - Jitter;
}
