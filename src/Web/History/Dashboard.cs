using System.Collections.Concurrent;
using StreamMtd.Online;

namespace StreamMtd.Web;

/// <summary>
/// What the pages and the API know of the records so far. Readers pull from it and nothing is pushed to them,
/// so no reader can slow the pipeline or make it queue. Safe on any thread.
/// </summary>
internal sealed class Dashboard
{
    private readonly ConcurrentDictionary<string, KeyHistory> _keys = new(StringComparer.Ordinal);

    // A key's samples and records often come in a run, which then takes one look-up.
    private KeyHistory? _lastObserved;

    public AlertLog Alerts { get; } = new();

    /// <summary>Takes no lock, where the dictionary's own Values would take them all.</summary>
    public IEnumerable<KeyHistory> Keys => _keys.Select(pair => pair.Value);

    public void Observe(CountSample sample) => Observed(sample.Key).Observe(sample);

    public void Observe(StreamRecord record)
    {
        Observed(record.Key).Observe(record);
        if (record is AlertRecord alert)
        {
            Alerts.Add(alert);
        }
    }

    /// <summary>Drops a key that was evicted, or whose partition went to another instance.</summary>
    public void Forget(string key)
    {
        if (_keys.TryRemove(key, out KeyHistory? history))
        {
            history.IsForgotten = true;
        }
    }

    public KeyHistory Track(string key) => _keys.GetOrAdd(key, static key => new KeyHistory(key));

    public KeyHistory? Find(string key) => _keys.GetValueOrDefault(key);

    public IReadOnlyList<KeyRow> Rows() => [.. Keys.Select(history => history.Row())];

    /// <summary>A key's events in each step of a span, oldest first.</summary>
    public long[] Activity(string key, TimelineSpan span) =>
        [.. Find(key)?.Counts(span).Steps.Select(step => (long)Math.Round(step.Count)) ?? []];

    private KeyHistory Observed(string key) =>
        _lastObserved is { IsForgotten: false } last && ReferenceEquals(last.Key, key) ? last : _lastObserved = Track(key);
}
