using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>The gap since a key's last event, and what its gaps have shown of its clock and its schedule.</summary>
[DataContract]
internal sealed class Gaps
{
    [DataMember(Order = 5)] private double _earlierStampCount;
    [DataMember(Order = 0)] public Schedule Schedule { get; set; } = new();

    /// <summary>The stamp of the last row, and that of the last with a count above 0.</summary>
    [DataMember(Order = 1)] public EventTime LastRow { get; set; }
    [DataMember(Order = 2)] public EventTime LastEvent { get; set; }

    /// <summary>The shortest step between rows.</summary>
    [DataMember(Order = 3)] public double TickSeconds { get; private set; } = double.PositiveInfinity;

    /// <summary>The events on the last stamp that had any.</summary>
    [DataMember(Order = 4)] public double StampCount { get; set; }

    /// <summary>The open seconds since the last event, and the events expected in those beyond two ticks.</summary>
    [DataMember(Order = 6)] public double OpenSeconds { get; private set; }
    [DataMember(Order = 7)] public double Missed { get; private set; }

    /// <summary>Whether this gap has become a silence, and whether the one before it did.</summary>
    [DataMember(Order = 8)] public bool IsSilent { get; set; }
    [DataMember(Order = 9)] public bool WasSilent { get; private set; }

    /// <summary>The distinct stamps so far.</summary>
    [DataMember(Order = 10)] public long Stamps { get; private set; }

    public void AddRow(EventTime time)
    {
        if (time != LastRow)
        {
            TickSeconds = Math.Min(TickSeconds, time.SecondsSince(LastRow));
            LastRow = time;
            Stamps++;
        }
    }

    public void Pass(double openSeconds, double rate)
    {
        double before = Math.Max(OpenSeconds, 2 * TickSeconds);
        OpenSeconds += openSeconds;
        if (OpenSeconds > before)
        {
            Missed += rate * (OpenSeconds - before);
        }
    }

    /// <summary>An event has come, on a new stamp.</summary>
    public void End(EventTime time, CountRules rules)
    {
        // A busy feed on a coarse clock has equal gaps too, but unlike a heartbeat it has a different count on each stamp.
        double gap = rules.Hours.SecondsBetween(LastEvent, time);
        bool isOnlyTheClock = gap == TickSeconds && _earlierStampCount > 0 && StampCount != _earlierStampCount;
        Schedule.Add(LastEvent, gap, isOnlyTheClock, rules.Zone);
        LastEvent = time;
        _earlierStampCount = StampCount;
        StampCount = 0;
        OpenSeconds = 0;
        Missed = 0;
        WasSilent = IsSilent;
        IsSilent = false;
    }

    /// <summary>The open seconds from now until seeing no event is as surprising as given. Seeing none of m is the root of 2m.</summary>
    public double UntilSurprise(double surprise, double rate) =>
        Math.Max(0, (2 * TickSeconds) - OpenSeconds) + (Math.Max(0, (surprise * surprise / 2) - Missed) / rate);
}
