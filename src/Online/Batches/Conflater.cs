using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>Passes on only each key's latest forecast or tick, once a span. Models and alerts pass at once.</summary>
internal sealed class Conflater(double seconds, Action<StreamRecord> publish)
{
    private readonly Dictionary<string, StreamRecord> _latest = new(StringComparer.Ordinal);
    private EventTime? _due;

    public void Add(StreamRecord record)
    {
        switch (record)
        {
            // A tick is newer, but must not hide that an event came: it is dropped, and the next one follows in the next span.
            case TickRecord when _latest.GetValueOrDefault(record.Key) is ForecastRecord:
                break;
            case ForecastRecord or TickRecord:
                _latest[record.Key] = record;
                break;
            default:
                publish(record);
                break;
        }
    }

    /// <param name="nanoseconds">The time now, on any clock that does not go back.</param>
    public void AdvanceTo(long nanoseconds)
    {
        if (_due is null || nanoseconds >= _due.Value.Nanoseconds)
        {
            Flush();
            _due = new EventTime(nanoseconds).AddSeconds(seconds);
        }
    }

    /// <summary>Drops what is held for a key that now has another owner.</summary>
    public void Discard(string key) => _latest.Remove(key);

    public void Flush()
    {
        foreach (StreamRecord record in _latest.Values)
        {
            publish(record);
        }

        _latest.Clear();
    }
}
