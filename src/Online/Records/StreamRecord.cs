using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>Anything the pipeline publishes. Waits are in seconds, rates are per second, and every number is finite.</summary>
public abstract class StreamRecord
{
    private protected StreamRecord(string key, EventTime time)
    {
        Key = key;
        Time = time;
    }

    /// <summary>The key that the record is about.</summary>
    public string Key { get; }

    /// <summary>When it holds, on the events' own clock.</summary>
    public EventTime Time { get; }
}
