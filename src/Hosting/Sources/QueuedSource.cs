using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using System.Threading.Channels;
using Microsoft.Extensions.Logging;
using StreamMtd.Ingest.Live;
using StreamMtd.Online;

namespace StreamMtd.Hosting;

/// <summary>An input with no offsets, which is read on other threads into one bounded queue. Its state is kept in a folder.</summary>
[SuppressMessage("Design", "CA1001", Justification = "The service closes it.")]
internal abstract class QueuedSource(int batchesMax) : ISource
{
    private const int EventsPerTurn = 256;

    // Saving stops the engine, so it gets at most this share of the time.
    private const double SavingShareMax = 0.05;
    private static readonly TimeSpan SaveEvery = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan IdleWait = TimeSpan.FromMilliseconds(20);
    private static readonly TimeSpan FirstFitsPatience = TimeSpan.FromSeconds(3);

    // An empty queue proves little just after a stall, when the reader has not yet had time to fill it again.
    private static readonly TimeSpan ReaderPatience = TimeSpan.FromMilliseconds(250);

    // How long restored keys wait for a source that has given nothing yet.
    private static readonly TimeSpan BacklogPatience = TimeSpan.FromSeconds(3);

    private readonly Channel<EventBatch> _queue = Channel.CreateBounded<EventBatch>(batchesMax);
    private readonly CancellationTokenSource _ended = new();
    private readonly List<InputItem> _items = [];

    // The recent moments at which the queue was empty, by the service's clock and by the one on which threads run.
    private readonly Queue<(long Timestamp, long RealTimestamp)> _drainedAt = [];
    private volatile bool _hasOverflowed;
    private Task _arrival = Task.CompletedTask;
    private StateFolder? _state;
    private long _began;
    private long _savedAt;
    private TimeSpan _savingTook;
    private bool _hasUnsavedAlert;
    private bool _hasSaveFailed;

    protected ServiceParts Parts { get; private set; } = null!;

    /// <summary>That of the last batch taken.</summary>
    protected LineOrigin Origin { get; private set; } = LineOrigin.Sample;

    /// <summary>Why it cannot be caught up, however empty its queue; or null.</summary>
    protected abstract string? NotReady { get; }

    private Engine Engine => Parts.Engine;

    public virtual Task StartAsync(ServiceParts parts, CancellationToken cancellation)
    {
        Parts = parts;
        if (parts.Options.StateFolder is { } folder)
        {
            _state = new(folder);
            _state.Load(Engine);
            parts.Log.LogInformation("Restored {Keys} keys.", Engine.Counts.Keys);
        }

        _savedAt = parts.Clock.GetTimestamp();
        _began = Stopwatch.GetTimestamp();
        parts.Status.NotReady = NotReady;
        CancellationToken ended = _ended.Token;
        _ = Task.Run(() => FillAsync(_state?.Position, ended), CancellationToken.None).ContinueWith(
            filling => _queue.Writer.TryComplete(ended.IsCancellationRequested ? null : filling.Exception?.InnerException),
            TaskScheduler.Default);
        return Task.CompletedTask;
    }

    public bool Poll(Action<InputBatch> takeTurn, CancellationToken stopping)
    {
        bool hasRoom = Engine.HasRoomFor(Partition.Local);
        if (_arrival.IsCompleted)
        {
            _arrival = hasRoom ? _queue.Reader.WaitToReadAsync(CancellationToken.None).AsTask() : Task.Delay(1, CancellationToken.None);
        }

        Task.WaitAny([_arrival], IdleWait);
        takeTurn(Take(hasRoom));
        SaveIfDue();
        Parts.Status.NotReady = NotReady;
        if (!_queue.Reader.Completion.IsCompleted)
        {
            return true;
        }

        _queue.Reader.Completion.GetAwaiter().GetResult();
        return false;
    }

    public void Stop(Action<InputBatch> takeTurn, CancellationToken stopping)
    {
        bool isCutShort = stopping.IsCancellationRequested;
        _ended.Cancel();
        long began = Stopwatch.GetTimestamp();
        while (!_queue.Reader.Completion.IsCompleted)
        {
            if (Stopwatch.GetElapsedTime(began) > ReaderPatience)
            {
                _queue.Writer.TryComplete();
            }

            Thread.Sleep(_queue.Reader.Count > 0 ? 0 : 1);
            takeTurn(Take(hasRoom: true) with { CaughtUp = [] });
        }

        // What a state folder holds back is applied after the restart.
        if (!isCutShort || _state is null)
        {
            takeTurn(InputBatch.End);
            while (Engine.HoldsEvents && !(stopping.IsCancellationRequested && Stopwatch.GetElapsedTime(began) > FirstFitsPatience))
            {
                Thread.Sleep(1);
                takeTurn(InputBatch.Empty);
                SaveIfDue();
            }
        }

        takeTurn(InputBatch.Barrier);
        _state?.Save(Engine);
    }

    public void Complete(OutputBatch batch) => _hasUnsavedAlert |= batch.Alerts.Count > 0;

    public void Close()
    {
        _ended.Cancel();
        _state?.Dispose();
    }

    /// <summary>Writes the input until it ends.</summary>
    protected abstract Task FillAsync(FilePosition? resume, CancellationToken ended);

    protected ValueTask WriteAsync(EventBatch batch, CancellationToken ended)
    {
        if (_queue.Writer.TryWrite(batch))
        {
            return default;
        }

        _hasOverflowed = true;
        return _queue.Writer.WriteAsync(batch, ended);
    }

    /// <summary>Takes whole batches of one origin, so that the keys and the position always agree.</summary>
    protected virtual InputBatch Take(bool hasRoom)
    {
        long now = Parts.Clock.GetTimestamp();
        _items.Clear();
        while (hasRoom
            && _items.Count < EventsPerTurn
            && _queue.Reader.TryPeek(out EventBatch? batch)
            && (_items.Count == 0 || batch.Origin == Origin))
        {
            _queue.Reader.TryRead(out _);
            Origin = batch.Origin;
            _state?.Position = batch.After ?? _state.Position;
            _items.AddRange(batch.Events.Select(item => new InputItem(item)));
            if (_items.Count == 0 && Origin == LineOrigin.Live && Engine.Counts is { Events: 0, Keys: 0 })
            {
                // It has said that it has no backlog.
                return InputBatch.CaughtUpAt(now);
            }
        }

        return new(_items)
        {
            CaughtUp = CaughtUpAt(now) is { } timestamp ? [(Partition.Local, timestamp)] : [],
            HasMore = _queue.Reader.Count > 0,
            IsUnpublished = Origin == LineOrigin.Past,
        };
    }

    // An alert is saved at once, so that after a crash it is still sent, and still resolved.
    private void SaveIfDue()
    {
        long began = Parts.Clock.GetTimestamp();
        TimeSpan since = Parts.Clock.GetElapsedTime(_savedAt, began);
        if ((since >= SaveEvery || _hasUnsavedAlert) && since * SavingShareMax >= _savingTook)
        {
            TrySave();
            _savedAt = Parts.Clock.GetTimestamp();
            _savingTook = Parts.Clock.GetElapsedTime(began, _savedAt);
            _hasUnsavedAlert = false;
        }
    }

    private void TrySave()
    {
        try
        {
            _state?.Save(Engine);
            if (_hasSaveFailed)
            {
                Parts.Log.LogInformation("The state is being saved again.");
            }

            _hasSaveFailed = false;
        }
        catch (IOException failure)
        {
            if (!_hasSaveFailed)
            {
                Parts.Log.LogWarning("{Failure} Alerts go on, and saving will be tried again.", failure.Message);
            }

            _hasSaveFailed = true;
        }
    }

    private long? CaughtUpAt(long now)
    {
        bool mayHaveBacklog = Origin != LineOrigin.Live && (Engine.Counts.Keys == 0 || Stopwatch.GetElapsedTime(_began) < BacklogPatience);
        if (_hasOverflowed || NotReady is not null || mayHaveBacklog)
        {
            _hasOverflowed = false;
            _drainedAt.Clear();
            return null;
        }

        if (_queue.Reader.Count > 0)
        {
            return null;
        }

        long? caughtUpAt = null;
        while (_drainedAt.Count > 0 && Stopwatch.GetElapsedTime(_drainedAt.Peek().RealTimestamp) > ReaderPatience)
        {
            caughtUpAt = _drainedAt.Dequeue().Timestamp;
        }

        _drainedAt.Enqueue((now, Stopwatch.GetTimestamp()));
        return caughtUpAt;
    }
}
