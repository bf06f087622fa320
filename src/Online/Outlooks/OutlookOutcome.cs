using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>What came in a window that had an outlook. Only a replay makes it, for its summary, and it is never published.</summary>
internal sealed class OutlookOutcome(string key, EventTime start, double horizon, double count, double volume) : StreamRecord(key, start)
{
    public double Horizon => horizon;

    public double Count => count;

    public double Volume => volume;
}
