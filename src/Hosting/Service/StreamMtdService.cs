using System.Diagnostics.Metrics;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using StreamMtd.Online;
using StreamMtd.Sinks;

namespace StreamMtd.Hosting;

/// <summary>Runs the pipeline for as long as the host does.</summary>
internal sealed class StreamMtdService : BackgroundService
{
    private static readonly TimeSpan HungAfter = TimeSpan.FromSeconds(60);

    private readonly ServiceParts _parts;
    private readonly IFeed _feed;
    private readonly IRecordSink[] _sinks;
    private readonly List<Action<OutputBatch>> _observers;
    private readonly CancellationTokenSource _abandon = new();
    private bool _isDisposed;

    public StreamMtdService(
        IOptions<StreamMtdOptions> configured,
        IFeed feed,
        IEnumerable<IRecordSink> sinks,
        ILoggerFactory logs,
        IMeterFactory meters,
        TimeProvider clock)
    {
        StreamMtdOptions options = configured.Value;
        ILogger log = logs.CreateLogger(ServiceTelemetry.Name);
        Engine engine = Engine.Live(options.Pipeline, clock);
        ServiceStatus status = new();
        AlertDispatcher alerts = new(options.Delivery, log, clock);
        ServiceTelemetry telemetry = new(meters, engine, status, options);
        telemetry.WatchCounter("alerts.undelivered", "Alerts that a receiver did not take.", () => alerts.Undelivered);
        _parts = new(options, engine, alerts, status, telemetry, clock, log);
        _feed = feed;
        _sinks = [.. sinks.Select(sink => new RetryingSink(sink, log, clock))];
        MemoryGuard memory = MemoryGuard.OfProcess(clock, log);
        _observers = [new EngineLog(log).Observe, telemetry.Observe, alerts.Observe, EndTurn];

        void EndTurn(OutputBatch batch)
        {
            status.LastTurn = clock.GetTimestamp();
            engine.Table.IsShortOfMemory = memory.IsShort();
        }
    }

    /// <summary>Null while it lives, else why it should be restarted.</summary>
    public string? NotLive
    {
        get
        {
            if (ExecuteTask is { IsFaulted: true })
            {
                return "The pipeline has failed.";
            }

            bool isHung = ExecuteTask is { IsCompleted: false } && _parts.Clock.GetElapsedTime(_parts.Status.LastTurn) > HungAfter;
            return isHung ? "The pipeline has taken no turn for a minute." : null;
        }
    }

    /// <summary>Null when ready, else the reason.</summary>
    public string? NotReady => _parts.Status.NotReady ?? NotLive;

    /// <summary>
    /// Has the pipeline's thread pass on every record and sample, and each key that it forgets. Call it before the host starts.
    /// </summary>
    public void Observe(Action<StreamRecord> onRecord, Action<CountSample> onSample, Action<string> onForgotten)
    {
        if (ExecuteTask is not null)
        {
            throw new InvalidOperationException("The StreamMtd service has started already.");
        }

        _observers.Add(batch =>
        {
            batch.Samples.ForEach(onSample);
            batch.Records.ForEach(onRecord);
            foreach (string key in batch.Forgotten)
            {
                onForgotten(key);
            }
        });
    }

    /// <inheritdoc cref="AlertDispatcher.OfferDashboard"/>
    public void OfferDashboard(Uri address) => _parts.Alerts.OfferDashboard(address);

    /// <inheritdoc cref="Engine.QueryAsync"/>
    public Task<KeyView?> QueryAsync(string key, CancellationToken cancellation) => _parts.Engine.QueryAsync(key, cancellation);

    /// <inheritdoc cref="Engine.ListKeysAsync"/>
    public Task<KeySummary[]> ListKeysAsync(CancellationToken cancellation) => _parts.Engine.ListKeysAsync(cancellation);

    public override async Task StartAsync(CancellationToken cancellationToken)
    {
        await _feed.StartAsync(_parts, cancellationToken);
        _parts.Status.LastTurn = _parts.Clock.GetTimestamp();
        await base.StartAsync(cancellationToken);
    }

    public override async Task StopAsync(CancellationToken cancellationToken)
    {
        await base.StopAsync(cancellationToken);

        // Either the pipeline has ended, or the host will wait no longer for a sink.
        await _abandon.CancelAsync();
    }

    // The container knows it both as itself and as a hosted service, and so disposes it twice.
    public override void Dispose()
    {
        if (!_isDisposed)
        {
            _isDisposed = true;
            base.Dispose();
            _parts.Engine.Dispose();
            Task.Run(() => _parts.Alerts.DisposeAsync().AsTask()).Wait();
            _abandon.Dispose();
        }
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        try
        {
            await _feed.RunAsync(_parts, new Pipeline(_parts.Engine, _observers, _sinks, _abandon.Token), stoppingToken);
            EngineCounts counts = _parts.Engine.Counts;
            _parts.Log.LogInformation("Stopped after {Events} events and {Forecasts} forecasts.", counts.Events, counts.Forecasts);
        }
        finally
        {
            _parts.Status.NotReady = "Stopped.";
            _parts.Engine.Dispose();
        }
    }
}
