using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>Adds the quantiles to a key's latest forecast, which was made without them.</summary>
internal interface IForecastCompleter
{
    ForecastRecord Complete(ForecastRecord latest);
}

/// <summary>Passes on only each key's latest forecast or tick, once a span.</summary>
internal sealed class Conflater(double seconds, Action<StreamRecord> publish)
{
    private readonly Dictionary<string, (StreamRecord Record, IForecastCompleter? Completer)> _latest = new(StringComparer.Ordinal);
    private EventTime? _due;

    public void Add(StreamRecord record, IForecastCompleter? completer = null)
    {
        // A tick is newer, but must not hide that an event came: it is dropped, and the next one follows in the next span.
        if (record is not TickRecord || _latest.GetValueOrDefault(record.Key).Record is not ForecastRecord)
        {
            _latest[record.Key] = (record, completer);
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

    /// <summary>Completes what is held for a key, before its model changes with no new forecast.</summary>
    public void Complete(string key)
    {
        if (_latest.TryGetValue(key, out (StreamRecord, IForecastCompleter?) held))
        {
            _latest[key] = (Completed(held), null);
        }
    }

    /// <summary>Drops what is held for a key that now has another owner.</summary>
    public void Discard(string key) => _latest.Remove(key);

    public void Flush()
    {
        foreach ((StreamRecord, IForecastCompleter?) held in _latest.Values)
        {
            publish(Completed(held));
        }

        _latest.Clear();
    }

    private static StreamRecord Completed((StreamRecord Record, IForecastCompleter? Completer) held) =>
        held.Completer?.Complete((ForecastRecord)held.Record) ?? held.Record;
}
