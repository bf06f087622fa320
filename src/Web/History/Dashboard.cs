using System.Collections.Concurrent;
using StreamMtd.Hosting;
using StreamMtd.Online;

namespace StreamMtd.Web;

/// <summary>
/// The past that the pages and the API draw on; for a key's present, they ask the engine. Readers pull from it and nothing is pushed
/// to them, so no reader can slow the pipeline or make it queue. Safe on any thread.
/// </summary>
internal sealed class Dashboard
{
    private readonly ConcurrentDictionary<string, KeyHistory> _keys = new(StringComparer.Ordinal);

    public AlertLog Alerts { get; } = new();

    /// <summary>Takes no lock, where the dictionary's own Values would take them all.</summary>
    public IEnumerable<KeyHistory> Keys => _keys.Select(pair => pair.Value);

    /// <summary>Call it before the host starts.</summary>
    public static Dashboard Follow(StreamMtdService service)
    {
        Dashboard dashboard = new();
        service.Observe(dashboard.Observe, dashboard.Observe, dashboard.Forget);
        return dashboard;
    }

    public void Observe(CountSample sample) => Track(sample.Key).Observe(sample);

    public void Observe(StreamRecord record)
    {
        // A forecast or tick that was held for thinning can come after its key has left, and must not bring it back.
        KeyHistory? history = record is ForecastRecord or TickRecord ? Find(record.Key) : Track(record.Key);
        history?.Observe(record);
        if (record is AlertRecord alert)
        {
            Alerts.Add(alert);
        }
    }

    /// <summary>Drops a key that was evicted, or whose partition went to another instance.</summary>
    public void Forget(string key) => _keys.TryRemove(key, out _);

    public KeyHistory? Find(string key) => _keys.GetValueOrDefault(key);

    /// <summary>A key's events in each step of a span, oldest first.</summary>
    public long[] Activity(string key, TimelineSpan span) =>
        [.. Find(key)?.Counts(span).Steps.Select(step => (long)Math.Round(step.Count)) ?? []];

    private KeyHistory Track(string key) => _keys.GetOrAdd(key, static key => new KeyHistory(key));
}
