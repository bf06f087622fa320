using StreamMtd.Model;

namespace StreamMtd.Ingest.Extras;

/// <summary>Turns the readings of each key's counter into counts. It holds from one to two times that many of the latest keys.</summary>
internal sealed class RunningTotals(int keysMax)
{
    private Dictionary<string, (long Time, double Total)> _recent = [];
    private Dictionary<string, (long Time, double Total)> _older = [];

    /// <summary>The readings that give a count, each with that count in place of its total.</summary>
    public IEnumerable<StreamEvent> ToCounts(IEnumerable<StreamEvent> readings) => readings.Select(ToCount).OfType<StreamEvent>();

    // A first reading gives no event, since a count of 0 would raise a silence.
    private StreamEvent? ToCount(StreamEvent reading)
    {
        (long time, double total) = (reading.Time.Nanoseconds, reading.Count);
        bool isKnown = _recent.TryGetValue(reading.Key, out (long Time, double Total) last) || _older.TryGetValue(reading.Key, out last);

        // What a late reading adds is in a later one already. If it is the higher, the later stamp was wrong.
        if (isKnown && time <= last.Time && total <= last.Total)
        {
            return time == last.Time ? reading with { Count = 0 } : null;
        }

        if (_recent.Count >= keysMax && !_recent.ContainsKey(reading.Key))
        {
            (_older, _recent) = (_recent, []);
        }

        _recent[reading.Key] = (time, total);
        return isKnown && time >= last.Time ? reading with { Count = total < last.Total ? total : total - last.Total } : null;
    }
}
