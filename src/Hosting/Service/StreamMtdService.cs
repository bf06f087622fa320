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

    private readonly EngineGroup _engines;
    private readonly (ISource Source, ServiceParts Parts)[] _feeds;
    private readonly AlertDispatcher _alerts;
    private readonly MemoryGuard _memory;
    private readonly ILogger _log;
    private readonly IRecordSink[] _sinks;
    private readonly CancellationTokenSource _abandon = new();
    private Action<OutputBatch>? _observers;
    private StateFile? _warmStart;
    private bool _isOutOfMemory;
    private bool _isDisposed;

    public StreamMtdService(
        IOptions<StreamMtdOptions> configured,
        ISource source,
        IEnumerable<IRecordSink> sinks,
        ILoggerFactory logs,
        IMeterFactory meters,
        MemoryGuard memory,
        TimeProvider clock)
    {
        StreamMtdOptions options = configured.Value;
        ISource[] sources = [.. source.ForEachEngine(options)];
        ServiceStatus[] statuses = Array.ConvertAll(sources, _ => new ServiceStatus());
        _log = logs.CreateLogger(ServiceTelemetry.Name);

        // The host's own sources take their types from no column.
        string? typeColumn = source is HostSource ? null : options.Input.Type ?? "";
        _engines = new(options.Pipeline with { TypeColumn = typeColumn }, clock, sources.Length);
        _alerts = new(options.Delivery, _log, clock) { IsStateless = source is not KafkaSource && options.StateFolder is null };
        ServiceTelemetry telemetry = new(meters, _engines, statuses, options);
        telemetry.WatchCounter("alerts.undelivered", "Alerts that a receiver did not take.", () => _alerts.Undelivered);
        _feeds =
        [
            .. sources.Select((one, i) => (one, new ServiceParts(options, _engines[i], _alerts, statuses[i], telemetry, clock, _log))),
        ];
        _sinks = [.. sinks.Select(sink => new RetryingSink(sink, _log, clock))];
        _memory = memory;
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

            bool isHung =
                ExecuteTask is { IsCompleted: false } && Parts.Any(parts => parts.Clock.GetElapsedTime(parts.Status.LastTurn) > HungAfter);
            return isHung ? "The pipeline has taken no turn for a minute." : null;
        }
    }

    /// <summary>Null when ready, else the reason.</summary>
    public string? NotReady => Parts.Select(parts => parts.Status.NotReady).OfType<string>().FirstOrDefault() ?? NotLive;

    /// <summary>The keys that the engines were left with, once they have ended and answer no more questions; until then, null.</summary>
    public KeySummary[]? FinalKeys =>
        ExecuteTask is { IsCompletedSuccessfully: true } ? [.. Parts.SelectMany(parts => parts.Engine.ListKeys())] : null;

    private IEnumerable<ServiceParts> Parts => _feeds.Select(feed => feed.Parts);

    /// <summary>
    /// Has each engine's thread pass on every record and sample, and each key that it forgets. Call it before the host starts.
    /// </summary>
    public void Observe(Action<StreamRecord> onRecord, Action<CountSample> onSample, Action<string> onForgotten)
    {
        if (ExecuteTask is not null)
        {
            throw new InvalidOperationException("The StreamMtd service has started already.");
        }

        _observers += batch =>
        {
            batch.Samples.ForEach(onSample);
            batch.Records.ForEach(onRecord);
            foreach (string key in batch.Forgotten)
            {
                onForgotten(key);
            }
        };
    }

    /// <inheritdoc cref="AlertDispatcher.OfferDashboard"/>
    public void OfferDashboard(Uri address) => _alerts.OfferDashboard(address);

    /// <inheritdoc cref="Engine.QueryAsync"/>
    public Task<KeyView?> QueryAsync(string key, CancellationToken cancellation) => _engines.QueryAsync(key, cancellation);

    /// <inheritdoc cref="Engine.ListKeysAsync"/>
    public Task<KeySummary[]> ListKeysAsync(CancellationToken cancellation) => _engines.ListKeysAsync(cancellation);

    public override async Task StartAsync(CancellationToken cancellationToken)
    {
        _warmStart = Parts.First().Options.WarmStartFolder is { } folder ? new(folder) : null;
        foreach ((ISource source, ServiceParts parts) in _feeds)
        {
            if (_warmStart is not null)
            {
                parts.Engine.Saved.WarmStartFrom(_warmStart.Find);
            }

            await source.StartAsync(parts, cancellationToken);
            parts.Status.LastTurn = parts.Clock.GetTimestamp();
        }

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
            _abandon.Cancel();
            _engines.Dispose();

            // A pipeline that was not stopped in time may be in the middle of a turn.
            (ExecuteTask ?? Task.CompletedTask).ContinueWith(
                _ => CloseInputs(),
                CancellationToken.None,
                TaskContinuationOptions.ExecuteSynchronously,
                TaskScheduler.Default);
            Task.Run(() => _alerts.DisposeAsync().AsTask()).Wait();
        }
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using CancellationTokenSource ended = CancellationTokenSource.CreateLinkedTokenSource(stoppingToken);
        try
        {
            await Task.WhenAll(_feeds.Select(feed => RunAsync(feed.Source, feed.Parts, ended)));
            EngineCounts counts = _engines.Counts;
            _log.LogInformation("Stopped after {Events} events and {Forecasts} forecasts.", counts.Events, counts.Forecasts);
            foreach ((string reason, long count) in counts.SetAsideByReason().Where(aside => aside.Count > 0))
            {
                _log.LogInformation("Of those events, {Count} were set aside as {Reason}.", count, reason);
            }

            if (_isOutOfMemory)
            {
                throw _memory.Failure($"watch fewer than these {counts.Keys} keys with PipelineOptions.MaxKeys");
            }
        }
        finally
        {
            _engines.Dispose();
        }
    }

    private void CloseInputs()
    {
        Array.ForEach(_feeds, feed => feed.Source.Close());
        _warmStart?.Dispose();
    }

    // When one engine ends, the others save their work and end too.
    private async Task RunAsync(ISource source, ServiceParts parts, CancellationTokenSource ended)
    {
        Announcer announcer = new(parts.Engine, _alerts);
        try
        {
            await OwnThread.Run(() => new Pipeline(parts.Engine, Observe, _sinks, _abandon.Token).Run(source, ended.Token));
        }
        finally
        {
            parts.Status.NotReady = "Stopped.";
            await ended.CancelAsync();
            source.Close();
        }

        void Observe(OutputBatch batch)
        {
            EngineLog.Write(_log, batch);
            parts.Telemetry.Observe(batch);
            _observers?.Invoke(batch);
            announcer.Observe(batch);
            parts.Status.LastTurn = parts.Clock.GetTimestamp();
            MemoryLevel memory = _memory.Check();
            parts.Engine.Limits = new(IsShortOfMemory: memory != MemoryLevel.Enough, _engines.KeysBeside(parts.Engine));

            // With no keys the memory is its host's, and may be freed.
            if (memory == MemoryLevel.Exhausted && parts.Engine.Counts.Keys > 0)
            {
                _isOutOfMemory = true;
                ended.Cancel();
            }
        }
    }
}
