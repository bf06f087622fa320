using System.Reactive.Linq;
using Microsoft.Extensions.Logging;
using StreamMtd.Model;
using StreamMtd.Online;
using StreamMtd.Sinks;

namespace StreamMtd.Hosting;

/// <summary>The pipeline over recorded events, on their own clock.</summary>
internal sealed class Replay(PipelineOptions options, DeliveryOptions delivery, ILogger log, CancellationToken stopping)
    : IAsyncDisposable
{
    private readonly Engine _engine = Engine.InEventTime(options, sorted: true, stopping: stopping);
    private readonly AlertDispatcher _alerts = new(delivery, log);

    public EngineCounts Counts => _engine.Counts;

    /// <summary>Keys of which too little was seen for any detector to watch them.</summary>
    public long UnwatchedKeys => Counts.EvictedUnwatched + _engine.Table.Keys.Count(key => !key.Model.IsWatched());

    /// <summary>Whether it came to anything: a forecast, an alert, or a key that would have raised one.</summary>
    public bool HasResult =>
        Counts.Forecasts > 0 || Counts.AlertsByKind().Any(kind => kind.Count > 0) || UnwatchedKeys < Counts.Keys + Counts.Evicted;

    /// <summary>Returns false if it was stopped early. Either way, every record so far has been written.</summary>
    /// <param name="events">In time order across keys.</param>
    /// <param name="output">Takes the published records, as JSON Lines.</param>
    /// <param name="observe">Sees every record.</param>
    /// <param name="observeSample">Sees what is counted.</param>
    public bool Run(IEnumerable<StreamEvent> events, Stream output, Action<StreamRecord> observe, Action<CountSample> observeSample)
    {
        using JsonLinesSink sink = new(output);
        Action<OutputBatch>[] observers =
        [
            new EngineLog(log).Observe,
            _alerts.Observe,
            batch => batch.Samples.ForEach(observeSample),
            batch => batch.Records.ForEach(observe),
        ];
        try
        {
            new Pipeline(_engine, observers, [sink], CancellationToken.None).FromRecording(events).Wait();
            return true;
        }
        catch (OperationCanceledException) when (stopping.IsCancellationRequested)
        {
            return false;
        }
    }

    /// <summary>Waits for as long as the receivers keep taking the alerts.</summary>
    public Task DeliverAlertsAsync() => _alerts.DrainAsync(stopping);

    public string WhyNoForecasts()
    {
        int waits = _engine.Table.Keys.Select(key => key.Model.Waits).DefaultIfEmpty().Max();
        return Counts switch
        {
            { FailedRefits: > 0, Refits: 0 } => "There is no model, because every fit failed. The warnings above say why.",
            { Keys: > 1, Refits: 0 } => $"There is no model, because each of the {Counts.Keys} keys has too few events: "
                + $"the busiest has {waits} waits, and a fit needs {options.WarmUpWaits}. Check InputOptions.Key.",
            { Keys: 0 } => "There is no model, because every event was set aside.",
            { Refits: 0 } => TimedWaits.Shortfall(Counts.Events, waits, options.WarmUpWaits, Counts.Merged),
            _ => "There are no forecasts, because too few events were given: the last one only completed the warm-up.",
        };
    }

    public ValueTask DisposeAsync()
    {
        _engine.Dispose();
        return _alerts.DisposeAsync();
    }
}
