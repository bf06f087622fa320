using System.Diagnostics;
using System.Diagnostics.Metrics;
using StreamMtd.Online;

namespace StreamMtd.Hosting;

/// <summary>
/// The service's metrics and traces. Most are read off the engines when they are collected, and so cost an event nothing.
/// </summary>
internal sealed class ServiceTelemetry
{
    /// <summary>The name of the meter, and of the source of traces.</summary>
    public const string Name = "StreamMtd";

    private const string Prefix = "streammtd.";

    private static readonly ActivitySource Traces = new(Name);
    private static readonly double[] LatencyBounds = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60, 600];
    private static readonly double[] RefitBounds = [0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60];

    private readonly Meter _meter;
    private readonly Counter<long> _rejected;
    private readonly Counter<long> _badMarks;
    private readonly Histogram<double> _latency;
    private readonly Histogram<double> _refitTime;

    public ServiceTelemetry(IMeterFactory meters, EngineGroup engines, IReadOnlyList<ServiceStatus> statuses, StreamMtdOptions options)
    {
        _meter = meters.Create(Name);
        _rejected = _meter.CreateCounter<long>(
            Prefix + "messages.rejected",
            description: "Messages that could not be read as events, by reason.");
        _badMarks = _meter.CreateCounter<long>(
            Prefix + "marks.bad",
            description: "Events that were kept without their missing or bad mark.");
        _latency = Seconds("latency", "From a message's Kafka timestamp to its forecast.", LatencyBounds);
        _refitTime = Seconds("refit.duration", "The time that a refit took.", RefitBounds);
        Watch(engines);
        Watch(statuses);
        new KeyMeters(engines, options).Register(_meter, Prefix);
    }

    /// <summary>The reason becomes a label, so it must be one of a few fixed words.</summary>
    public void Rejected(string reason) => _rejected.Add(1, new KeyValuePair<string, object?>("reason", reason));

    public void BadMark() => _badMarks.Add(1);

    /// <summary>A producer's clock may be ahead of ours, so a negative time counts as none.</summary>
    public void Latency(double seconds) => _latency.Record(Math.Max(0, seconds));

    public void WatchCounter(string name, string help, Func<long> read) =>
        _meter.CreateObservableCounter(Prefix + name, read, description: help);

    public void Observe(OutputBatch batch)
    {
        foreach (RefitReport refit in batch.Refits)
        {
            _refitTime.Record(refit.Seconds);
            KeyValuePair<string, object?>[] tags = [new(Prefix + "key", refit.Key), new(Prefix + "waits", refit.Waits)];
            DateTimeOffset start = DateTimeOffset.UtcNow.AddSeconds(-refit.Seconds);
            using Activity? span = Traces.StartActivity("refit", ActivityKind.Internal, parentContext: default, tags, startTime: start);
            span?.SetStatus(refit.Failure is null ? ActivityStatusCode.Ok : ActivityStatusCode.Error, refit.Failure);
        }
    }

    private void Watch(EngineGroup engines)
    {
        WatchCounter("events", "Events read from the input.", () => engines.Counts.Events);
        WatchCounter("events.merged", "Events that shared a stamp with the one before, and were counted as one with it.", () =>
            engines.Counts.Merged);
        WatchCounter("events.repeated", "Events read again after a restart or rebalance, and skipped.", () => engines.Counts.Repeats);
        WatchCounter("forecasts", "Forecasts made.", () => engines.Counts.Forecasts);
        WatchCounter("forecast.failures", "Forecasts in which a model gave no number.", () => engines.Counts.FailedForecasts);
        WatchCounter("model.swaps", "New models swapped in.", () => engines.Counts.Swaps);
        WatchCounter("refit.failures", "Refits that left the model in use in place.", () => engines.Counts.FailedRefits);
        WatchCounter("keys.evicted", "Keys that were forgotten for being idle.", () => engines.Counts.Evicted);
        WatchGauge("refits.waiting", "Keys that are due a refit which has not started.", () => engines.Counts.RefitsWaiting);
        _meter.CreateObservableCounter(
            Prefix + "events.set_aside",
            () => engines.Counts.SetAsideByReason().Select(reason => KeyMeters.Labelled(reason.Count, "reason", reason.Name)),
            description: "Events that were read but not modelled, by reason.");
    }

    private void Watch(IReadOnlyList<ServiceStatus> statuses)
    {
        WatchGauge("ready", "1 when /readyz succeeds.", () => statuses.All(status => status.NotReady is null) ? 1 : 0);
        WatchCounter("offsets.lost", "Offsets that were deleted before they were read.", () =>
            statuses.Sum(status => status.OffsetsLost));
        WatchCounter("kafka.reconnects", "Times that a Kafka failure made the service go back to its last checkpoint.", () =>
            statuses.Sum(status => status.Reconnects));
        _meter.CreateObservableGauge(
            Prefix + "consumer.lag",
            () =>
                statuses
                    .SelectMany(status => status.Partitions)
                    .Select(owned => new Measurement<long>(
                        owned.Lag,
                        new("topic", owned.Id.Topic),
                        new("partition", owned.Id.Partition.Value))),
            description: "Messages not yet read, for each partition that this instance owns.");
    }

    private void WatchGauge(string name, string help, Func<double> read) =>
        _meter.CreateObservableGauge(Prefix + name, read, description: help);

    private Histogram<double> Seconds(string name, string help, double[] bounds) =>
        _meter.CreateHistogram(Prefix + name, "s", help, tags: null, new InstrumentAdvice<double> { HistogramBucketBoundaries = bounds });
}
