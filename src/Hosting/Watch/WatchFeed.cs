using System.Reactive.Linq;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using StreamMtd.Ingest.Live;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Hosting;

/// <summary>Feeds the pipeline from a pipe, a growing file or a WebSocket.</summary>
internal sealed class WatchFeed(WatchOptions options) : IFeed, IDisposable
{
    private const int EventsPerTurn = 256;

    // Saving stops the engine, so it gets at most this share of the time.
    private const double SavingShareMax = 0.05;
    private static readonly TimeSpan SaveEvery = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan IdleWait = TimeSpan.FromMilliseconds(20);

    private ServiceParts _parts = null!;
    private ILineSource _source = null!;
    private PastFilter _past = null!;
    private StateFolder? _state;
    private FilePosition? _position;
    private long _savedAt;
    private TimeSpan _savingTook;
    private bool _hasUnsavedAlert;

    private Engine Engine => _parts.Engine;

    /// <summary>Call it before <c>AddStreamMtd</c>.</summary>
    public static void AddTo(IServiceCollection services, WatchOptions options) =>
        services.AddSingleton<IFeed>(_ => new WatchFeed(options));

    public Task StartAsync(ServiceParts parts, CancellationToken cancellation)
    {
        _parts = parts;
        _source = options.Open(parts.Options.Input, parts.Log);
        _past = new(EventTime.From(parts.Clock.GetUtcNow()));
        _state = options.StateFolder is null ? null : new(options.StateFolder);
        _state?.Load(Restore);
        _savedAt = parts.Clock.GetTimestamp();
        parts.Status.NotReady = "Waiting for the first lines.";
        return Task.CompletedTask;
    }

    public async Task RunAsync(ServiceParts parts, Pipeline pipeline, CancellationToken stopping)
    {
        using CancellationTokenSource ended = CancellationTokenSource.CreateLinkedTokenSource(stopping);
        using LineDecoder decoder = new(_source.Name, parts.Options.Input, parts.Clock, parts.Log);
        IAsyncEnumerator<EventBatch> batches = LiveEvents
            .ReadAsync(_source, _position, decoder, ended.Token)
            .GetAsyncEnumerator(ended.Token);
        try
        {
            await OwnThread.Run(() => pipeline.Process(Turns(batches, stopping).ToObservable(), Review).Wait());
            Save();
        }
        finally
        {
            await ended.CancelAsync();
        }
    }

    public void Dispose() => _state?.Dispose();

    private IEnumerable<InputBatch> Turns(IAsyncEnumerator<EventBatch> batches, CancellationToken stopping)
    {
        Task<bool> next = Task.Run(() => batches.MoveNextAsync().AsTask(), CancellationToken.None);
        LineOrigin origin = LineOrigin.Sample;
        while (!stopping.IsCancellationRequested)
        {
            if (Task.WaitAny([next], IdleWait) < 0 || (!next.IsCompletedSuccessfully && stopping.IsCancellationRequested))
            {
                yield return new([]) { IsBehind = origin != LineOrigin.Live };
            }
            else if (next.GetAwaiter().GetResult())
            {
                EventBatch batch = batches.Current;
                next = Task.Run(() => batches.MoveNextAsync().AsTask(), CancellationToken.None);
                origin = batch.Origin;
                foreach (InputBatch turn in TurnsFor(batch))
                {
                    yield return turn;
                }
            }
            else
            {
                yield return InputBatch.End;
                yield break;
            }

            SaveIfDue();
        }

        yield return InputBatch.Barrier with
        {
            IsBehind = true,
        };
    }

    private IEnumerable<InputBatch> TurnsFor(EventBatch batch)
    {
        if (batch.Origin == LineOrigin.Live && _past.IsReadingPast)
        {
            // Events that await a first model are of the past too.
            for (; Engine.Table.Backlog > 0; Thread.Sleep(1))
            {
                yield return new([]) { IsBehind = true };
            }

            Engine.CatchUpQuietKeys();
            yield return InputBatch.Barrier;
            _parts.Log.LogInformation("Learned from the {Events} events that were there already. Alerts begin now.", Engine.Counts.Events);
        }

        _past.IsReadingPast = batch.Origin == LineOrigin.Past;
        _parts.Status.NotReady = batch.Origin switch
        {
            LineOrigin.Live => null,
            LineOrigin.Disconnected => "The source is not connected.",
            _ => "Reading what was there already.",
        };
        foreach (StreamEvent[] events in batch.Events.Chunk(EventsPerTurn))
        {
            if (_past.IsReadingPast)
            {
                _past.NotePastEvent(events[^1].Time);
            }

            yield return InputBatch.Of(events) with
            {
                IsBehind = _past.IsReadingPast,
                HasMore = events.Length == EventsPerTurn,
            };
            for (; Engine.Table.IsFull; Thread.Sleep(1))
            {
                yield return new([]) { IsBehind = true };
            }
        }

        _position = batch.After ?? _position;
    }

    private void Review(OutputBatch batch)
    {
        _past.Apply(batch);
        _hasUnsavedAlert |= batch.Alerts.Count > 0;
    }

    private void Restore(WatchState state)
    {
        _position = state.Position;
        _past.Muted.UnionWith(state.MutedAlerts);
        foreach ((string name, byte[] snapshot) in state.Keys)
        {
            if (Engine.Restore(home: default, name, snapshot) is { } key)
            {
                _past.NotePastEvent(key.Model.LastEvent);
                _parts.Alerts.TakeOver([.. key.Model.Alerts.Firing.Where(alert => !_past.Muted.Contains(alert.Id))], [], Engine);
            }
        }

        _parts.Log.LogInformation("Restored {Keys} keys.", Engine.Counts.Keys);
    }

    // An alert is saved at once, so that after a crash it is still resolved.
    private void SaveIfDue()
    {
        TimeSpan since = _parts.Clock.GetElapsedTime(_savedAt);
        if ((since >= SaveEvery || _hasUnsavedAlert) && since * SavingShareMax >= _savingTook)
        {
            Save();
        }
    }

    private void Save()
    {
        long began = _parts.Clock.GetTimestamp();
        _state?.Save(new(_position, _past.Muted, Engine.Table.Keys.Select(key => (key.Name, Engine.Snapshot(key)))));
        _savingTook = _parts.Clock.GetElapsedTime(began);
        _savedAt = _parts.Clock.GetTimestamp();
        _hasUnsavedAlert = false;
    }
}
