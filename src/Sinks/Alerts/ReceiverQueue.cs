using System.Threading.Channels;
using Microsoft.Extensions.Logging;

namespace StreamMtd.Sinks;

/// <summary>Carries alerts to one receiver, in order, from a queue of its own: a dead receiver delays no other.</summary>
internal sealed class ReceiverQueue : IDisposable
{
    private readonly Receiver _receiver;
    private readonly ReceiverClient _client;
    private readonly Pacer _pacer;
    private readonly ILogger _log;
    private readonly int _retriesBeforeFailing;
    private readonly Channel<Notification> _queue;

    // Holds one signal, so reminders that fall due during a slow request do not pile up.
    private readonly Channel<bool> _wake = Channel.CreateBounded<bool>(
        new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite });
    private readonly TaskCompletionSource _failedWhileClosing = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Queue<(long Posted, TaskCompletionSource Finished)> _watchers = [];
    private Func<Notification[]>? _firing;

    // Taken from the queue, but too long to join the last request.
    private Notification? _leftOver;
    private long _posted;
    private long _delivered;
    private long _undelivered;
    private volatile bool _isFailing;
    private volatile bool _isClosing;

    public ReceiverQueue(Receiver receiver, DeliveryOptions options, ILogger log, TimeProvider clock, CancellationToken abandon)
    {
        _receiver = receiver;
        _client = new(receiver, options, clock, OnRetry);
        _pacer = new(receiver.Interval, clock, abandon);
        _log = log;
        _retriesBeforeFailing = options.RetriesBeforeFailing;
        _queue = Channel.CreateBounded<Notification>(
            new BoundedChannelOptions(options.QueuedAlertsMax) { FullMode = BoundedChannelFullMode.DropOldest },
            _ => Finish(1, isDelivered: false));
        Completion = Task.Run(() => RunAsync(abandon), CancellationToken.None);
    }

    public string Name => _receiver.Name;

    public bool IsGrouped => _receiver.IsGrouped;

    public long Delivered => Interlocked.Read(ref _delivered);

    public long Undelivered => Interlocked.Read(ref _undelivered);

    /// <summary>Ends when the queue is closed and everything in it has been delivered or counted.</summary>
    public Task Completion { get; }

    public void Post(Notification notification)
    {
        if (notification.IsCleanup && !_receiver.NeedsCleanup)
        {
            return;
        }

        Interlocked.Increment(ref _posted);
        if (!_queue.Writer.TryWrite(notification))
        {
            Finish(1, isDelivered: false);
        }

        _wake.Writer.TryWrite(true);
    }

    /// <summary>Ends when all that has been posted so far has been delivered or given up.</summary>
    public Task WatchAsync()
    {
        TaskCompletionSource finished = new(TaskCreationOptions.RunContinuationsAsynchronously);
        lock (_watchers)
        {
            _watchers.Enqueue((Interlocked.Read(ref _posted), finished));
        }

        Finish(0, isDelivered: true);
        return finished.Task;
    }

    /// <summary>Sends again what is firing, if the receiver needs that.</summary>
    public void Remind(Func<Notification[]> firing)
    {
        Volatile.Write(ref _firing, firing);
        _wake.Writer.TryWrite(true);
    }

    /// <summary>Takes no more alerts. The task ends when the queue is empty or the receiver proves to be failing.</summary>
    public Task CloseAsync()
    {
        _isClosing = true;

        // Shutdown may allow less time than the receiver's interval.
        _pacer.AllowBurst();
        _queue.Writer.TryComplete();
        _wake.Writer.TryWrite(true);
        _wake.Writer.TryComplete();
        return _isFailing ? Task.CompletedTask : Task.WhenAny(Completion, _failedWhileClosing.Task);
    }

    public void Dispose() => _client.Dispose();

    private void Finish(int count, bool isDelivered)
    {
        Interlocked.Add(ref isDelivered ? ref _delivered : ref _undelivered, count);
        lock (_watchers)
        {
            while (_watchers.TryPeek(out (long Posted, TaskCompletionSource Finished) next) && next.Posted <= Delivered + Undelivered)
            {
                _watchers.Dequeue().Finished.SetResult();
            }
        }
    }

    private async Task RunAsync(CancellationToken abandon)
    {
        await foreach (bool _ in _wake.Reader.ReadAllAsync(CancellationToken.None))
        {
            await RemindIfDueAsync(abandon);
            while (_leftOver is not null || _queue.Reader.Count > 0)
            {
                await _pacer.WaitAsync();
                List<Notification> batch = TakeBatch();
                bool isDelivered = await TrySendAsync(batch, abandon);
                _pacer.StartPause();
                Finish(batch.Count, isDelivered);
                await RemindIfDueAsync(abandon);
            }
        }
    }

    private List<Notification> TakeBatch()
    {
        List<Notification> batch = _leftOver is null ? [] : [_leftOver];
        _leftOver = null;
        while (batch.Count < _receiver.AlertsPerRequestMax && _queue.Reader.TryRead(out Notification? next))
        {
            if (batch.Count > 0 && !_receiver.Fits([.. batch, next]))
            {
                _leftOver = next;
                break;
            }

            batch.Add(next);
        }

        return batch;
    }

    // The list is read here, between requests, so that a reminder never follows the alert's resolution and revives it.
    private async Task RemindIfDueAsync(CancellationToken abandon)
    {
        if (Interlocked.Exchange(ref _firing, null) is { } firing)
        {
            foreach (Notification[] chunk in _receiver.Reminders(firing).Chunk(_receiver.AlertsPerRequestMax))
            {
                if (!await TrySendAsync(chunk, abandon))
                {
                    return;
                }
            }
        }
    }

    private async Task<bool> TrySendAsync(IReadOnlyList<Notification> alerts, CancellationToken abandon)
    {
        if (abandon.IsCancellationRequested)
        {
            return false;
        }

        try
        {
            await _client.SendAsync(alerts, abandon);
            if (_isFailing)
            {
                _log.LogInformation(
                    "The {Receiver} takes alerts again; {Undelivered} have not reached it so far",
                    _receiver.Name,
                    Undelivered);
            }

            _isFailing = false;
        }
        catch (Exception failure)
        {
            MarkFailing(failure, isLogged: !abandon.IsCancellationRequested);
        }

        return !_isFailing;
    }

    private void OnRetry(Exception failure, int retries)
    {
        if (retries >= _retriesBeforeFailing)
        {
            MarkFailing(failure, isLogged: true);
        }
    }

    private void MarkFailing(Exception failure, bool isLogged)
    {
        if (!_isFailing && isLogged)
        {
            _log.LogWarning("Cannot deliver alerts to the {Receiver}: {Reason}", _receiver.Name, ReceiverClient.Describe(failure));
        }

        _isFailing = true;
        if (_isClosing)
        {
            _failedWhileClosing.TrySetResult();
        }
    }
}
