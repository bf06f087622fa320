using System.Diagnostics;
using System.Diagnostics.Metrics;
using OpenTelemetry.Metrics;
using StreamMtd.Cli.Web;
using StreamMtd.Online;

namespace StreamMtd.Cli.Telemetry;

/// <summary>The meters and traces that the service feeds. Safe on any thread.</summary>
internal sealed class ServiceTelemetry : IDisposable
{
    private const string Prefix = "streammtd.";

    private readonly Meter _meter = new("StreamMtd");
    private readonly ActivitySource _traces = new("StreamMtd");
    private readonly Exporters _exporters;
    private readonly Counter<long> _rejected;
    private readonly Counter<long> _offsetsLost;
    private readonly Histogram<double> _latency;
    private readonly Histogram<double> _refitTime;

    public ServiceTelemetry(HttpOptions options, Dashboard dashboard, IReadOnlyDictionary<string, string> variables)
    {
        _exporters = new Exporters(_meter, _traces, options, variables);
        _rejected = _meter.CreateCounter<long>(
            Prefix + "messages.rejected",
            description: "Messages that could not be read as events, by reason.");
        _offsetsLost = _meter.CreateCounter<long>(
            Prefix + "offsets.lost",
            description: "Offsets that retention removed before they were read.");
        _latency = Seconds(
            "latency",
            "From a message's Kafka timestamp to its forecast.",
            [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60, 600]);
        _refitTime = Seconds("refit.duration", "The time that a refit took.", [0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60]);
        KeyMeters.Register(_meter, Prefix, dashboard, options.MetricKeys);

        // Prometheus sees no increase in a series that first appears above zero.
        _offsetsLost.Add(0);
    }

    public MeterProvider Metrics => _exporters.Metrics;

    /// <summary>Measures the engine for as long as it lives. Call it once.</summary>
    public void Watch(Engine engine)
    {
        EngineCounts counts = engine.Counts;
        WatchCounter("events", "Events read from the input.", () => counts.Events);
        WatchCounter("events.merged", "Events that shared a stamp with the one before, and were counted as one with it.", () =>
            counts.Merged);
        WatchCounter("events.repeated", "Messages read again after a restart or rebalance, and skipped.", () => counts.Repeats);
        WatchCounter("refit.failures", "Refits that left the model in use in place.", () => counts.FailedRefits);
        WatchCounter("keys.evicted", "Keys that were forgotten for being idle.", () => counts.Evicted);
        WatchGauge("refits.waiting", "Keys that are due a refit which has not started.", () => counts.RefitsWaiting);
        _meter.CreateObservableCounter(
            Prefix + "events.set_aside",
            () =>
                Enum.GetValues<SetAsideReason>()
                    .Select(reason => new Measurement<long>(
                        counts.SetAside(reason),
                        new KeyValuePair<string, object?>("reason", reason.Name()))),
            description: "Events that were read but not modelled, by reason.");
        engine.Refits.Subscribe(Record);
    }

    /// <summary>The reason becomes a label, so it must be one of a few fixed words.</summary>
    public void Rejected(string reason, long count = 1) => _rejected.Add(count, new KeyValuePair<string, object?>("reason", reason));

    public void OffsetsLost(long count) => _offsetsLost.Add(count);

    /// <summary>A producer's clock may be ahead of ours, so a negative time counts as none.</summary>
    public void Latency(double seconds) => _latency.Record(Math.Max(0, seconds));

    public void WatchLag(Func<IEnumerable<(string Topic, int Partition, long Lag)>> read) =>
        _meter.CreateObservableGauge(
            Prefix + "consumer.lag",
            () => read().Select(lag => new Measurement<long>(lag.Lag, new("topic", lag.Topic), new("partition", lag.Partition))),
            description: "Messages not yet read, for each partition that this instance owns.");

    public void WatchReady(Func<bool> isReady) => WatchGauge("ready", "1 when /readyz succeeds.", () => isReady() ? 1 : 0);

    public void WatchCounter(string name, string help, Func<long> read) =>
        _meter.CreateObservableCounter(Prefix + name, read, description: help);

    public void WatchGauge(string name, string help, Func<double> read) =>
        _meter.CreateObservableGauge(Prefix + name, read, description: help);

    public void Dispose()
    {
        _exporters.Dispose();
        _traces.Dispose();
        _meter.Dispose();
    }

    private void Record(RefitReport refit)
    {
        _refitTime.Record(refit.Seconds);
        using Activity? span = _traces.StartActivity(
            "refit",
            ActivityKind.Internal,
            parentContext: default,
            [new(Prefix + "key", refit.Key), new(Prefix + "waits", refit.Waits)],
            startTime: DateTimeOffset.UtcNow.AddSeconds(-refit.Seconds));
        span?.SetStatus(refit.Failure is null ? ActivityStatusCode.Ok : ActivityStatusCode.Error, refit.Failure);
    }

    private Histogram<double> Seconds(string name, string help, double[] bounds) =>
        _meter.CreateHistogram(Prefix + name, "s", help, tags: null, new InstrumentAdvice<double> { HistogramBucketBoundaries = bounds });
}
