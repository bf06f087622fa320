using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>A forecast of the events after its time, up to and including one horizon later. It uses none of them.</summary>
public sealed class OutlookRecord : StreamRecord
{
    internal OutlookRecord(string key, EventTime time, OutlookTotal count)
        : base(key, time) => Count = count;

    /// <summary>The length of the window, in seconds.</summary>
    public double Horizon { get; internal init; }

    /// <summary>The probability that the window has no event.</summary>
    public double NoEvent { get; internal init; }

    /// <summary>The events in the window, with ties and each event's own count included.</summary>
    public OutlookTotal Count { get; }

    /// <summary>The sum of their marks. Null for a key with no marks, or with negative ones lately.</summary>
    public OutlookTotal? Volume { get; internal init; }
}
