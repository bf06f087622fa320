using System.Reactive.Linq;
using Microsoft.Extensions.Logging;
using StreamMtd.Model;
using StreamMtd.Online;
using StreamMtd.Sinks;

namespace StreamMtd.Hosting;

/// <summary>The pipeline over recorded events, on their own clock.</summary>
internal sealed class Replay(PipelineOptions options, DeliveryOptions delivery, ILogger log, CancellationToken stopping) : IAsyncDisposable
{
    private readonly RefitPool _pool = RefitPool.InEventTime(options);
    private readonly List<Engine> _engines = [];
    private readonly AlertDispatcher _alerts = new(delivery with { IsReplay = true }, log) { IsStateless = true };
    private StateFolder? _state;

    public EngineCounts Counts => EngineCounts.Sum(_engines.Select(engine => engine.Counts));

    /// <summary>Keys of which too little was seen for any detector to watch them.</summary>
    public long UnwatchedKeys => Counts.EvictedUnwatched + _engines.Sum(engine => engine.Survey().Unwatched);

    /// <summary>Whether it came to anything: a forecast, an outlook, an alert, or a key that would have raised one.</summary>
    public bool HasResult =>
        Counts.Forecasts + Counts.Outlooks > 0
        || Counts.AlertsByKind().Any(kind => kind.Count > 0)
        || UnwatchedKeys < Counts.Keys + Counts.Evicted;

    /// <summary>Starts from this folder's keys, and saves them there if it runs to the end.</summary>
    public void KeepStateIn(string folder)
    {
        _state = new(folder);
        AddEngine();
        _state.Load(_engines[0]);
    }

    /// <summary>Returns false if it was stopped early. Either way, every record so far has been written.</summary>
    /// <remarks>The events are in time order across keys. Every record is observed, and the published ones are output.</remarks>
    public bool Run(
        IEnumerable<StreamEvent> events,
        int keys,
        Stream output,
        Action<StreamRecord> observe,
        Action<CountSample> observeSample)
    {
        bool isParallel = _state is null && options.Fit.Threads > 1 && ParallelEngines.CanSplit(options, keys);
        int engines = isParallel ? Math.Clamp(keys, 1, options.Fit.Threads) : 1;
        while (_engines.Count < engines)
        {
            AddEngine();
        }

        using JsonLinesSink sink = new(output);
        try
        {
            Pipeline pipeline = new(_engines[0], Observe, [sink], CancellationToken.None);
            (isParallel ? pipeline.FromRecording(events, _engines[1..]) : pipeline.FromRecording(events)).LastOrDefaultAsync().Wait();
            _state?.Save(_engines[0]);
            _alerts.IsStateless = _state is null;
            return true;
        }
        catch (OperationCanceledException) when (stopping.IsCancellationRequested)
        {
            return false;
        }

        void Observe(OutputBatch batch)
        {
            EngineLog.Write(log, batch);
            _alerts.Observe(batch);
            batch.Samples.ForEach(observeSample);
            batch.Records.ForEach(observe);
        }
    }

    /// <summary>Waits for as long as the receivers keep taking the alerts.</summary>
    public Task DeliverAlertsAsync() => _alerts.DrainAsync(stopping);

    public string WhyNoForecasts()
    {
        int waits = _engines.Max(engine => engine.Survey().WaitsMax);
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
        _engines.ForEach(engine => engine.Dispose());
        _pool.Dispose();
        _state?.Dispose();
        return _alerts.DisposeAsync();
    }

    private void AddEngine() => _engines.Add(Engine.InEventTime(options, sorted: true, _pool, stopping));
}
