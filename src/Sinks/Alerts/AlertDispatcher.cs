using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;
using StreamMtd.Online;

namespace StreamMtd.Sinks;

/// <summary>Sends alerts to the log and the receivers. Any thread may call it, and no call waits for a receiver.</summary>
internal sealed class AlertDispatcher : IAsyncDisposable
{
    private readonly ILogger _log;
    private readonly TimeProvider _clock;
    private readonly DeliveryOptions _options;
    private readonly AlertLog _alertLog;
    private readonly ReceiverQueue[] _queues;
    private readonly AlertGatherer? _gatherer;
    private readonly ITimer _reminders;
    private readonly CancellationTokenSource _abandon = new();

    // By id. Each key has at most one entry for each detector and rule, and evicting a key resolves them.
    private readonly ConcurrentDictionary<string, (AlertRecord Alert, object? Owner)> _firing = new();
    private readonly RecentSet<(string Id, AlertState State)> _recent = new(capacity: 10_000);

    // Keeps one engine's release of an alert from following another's adoption of it.
    private readonly Lock _handover = new();
    private Uri? _dashboard;

    public AlertDispatcher(DeliveryOptions options, ILogger log, TimeProvider? clock = null)
    {
        _log = log;
        _clock = clock ?? TimeProvider.System;
        _options = options;
        _dashboard = options.DashboardUrl;
        _alertLog = new(log, _clock);
        _queues = [.. Receivers.Of(options, _clock).Select(receiver => new ReceiverQueue(receiver, options, log, _clock, _abandon.Token))];
        _gatherer = _queues.Any(queue => queue.IsGrouped) ? new(_clock, notification => Send(notification, isGrouped: true)) : null;
        _reminders = _clock.CreateTimer(_ => Remind(), null, options.ResendEvery, options.ResendEvery);
    }

    /// <summary>Whether no later process will take over the firing alerts. Open groups are then closed at the end.</summary>
    public bool IsStateless { get; set; }

    /// <summary>Alert records that reached a receiver, counted once for each receiver.</summary>
    public long Delivered => _queues.Sum(queue => queue.Delivered);

    /// <summary>Alert records given up after their retries, for a full queue or at shutdown, counted once for each receiver.</summary>
    public long Undelivered => _queues.Sum(queue => queue.Undelivered);

    /// <summary>Links to this dashboard from now on, unless the options name one.</summary>
    public void OfferDashboard(Uri address) => Interlocked.CompareExchange(ref _dashboard, address, null);

    /// <summary>The <paramref name="owner"/> is the engine that has the alert's key, where there are several.</summary>
    public void Post(AlertRecord alert, object? owner = null)
    {
        bool isFiring = alert.State == AlertState.Firing;
        if (isFiring)
        {
            _firing[alert.Id] = (alert, owner);
        }
        else
        {
            _firing.TryRemove(alert.Id, out _);
        }

        _recent.Add((alert.Id, alert.State));
        _alertLog.Write(alert);
        Send(Notification.Of(alert), isGrouped: false);
        _gatherer?.Add(new(isFiring ? AlertChangeKind.Fired : AlertChangeKind.Resolved, alert));
    }

    /// <summary>Takes over a restored key's alerts. People are told only what its last owner may not have got through.</summary>
    /// <param name="firing">Its alerts that are firing.</param>
    /// <param name="undelivered">Its records whose delivery was not confirmed, in order.</param>
    /// <param name="owner">The engine that now has the key.</param>
    public void TakeOver(IReadOnlyList<AlertRecord> firing, IReadOnlyList<AlertRecord> undelivered, object? owner = null)
    {
        // After a reconnection the last owner is this process, which still has them queued.
        foreach (AlertRecord alert in undelivered.Where(alert => !_recent.Contains((alert.Id, alert.State))))
        {
            if (alert.State == AlertState.Resolved)
            {
                _gatherer?.Add(new(AlertChangeKind.Adopted, alert));
            }

            Post(alert, owner);
        }

        foreach (AlertRecord alert in firing)
        {
            lock (_handover)
            {
                _firing[alert.Id] = (alert, owner);
                _gatherer?.Add(new(AlertChangeKind.Adopted, alert));
            }

            Remind();
        }
    }

    public void Observe(OutputBatch batch, object? owner = null)
    {
        foreach (AlertRecord alert in batch.Alerts)
        {
            Post(alert, owner);
        }
    }

    /// <summary>Forgets an engine's firing alerts that are not its own any more. Their new owner will resolve them.</summary>
    public void ReleaseUnless(Func<AlertRecord, bool> isOwn, object? owner = null)
    {
        foreach (KeyValuePair<string, (AlertRecord Alert, object? Owner)> firing in _firing)
        {
            lock (_handover)
            {
                if (firing.Value.Owner == owner && !isOwn(firing.Value.Alert) && _firing.TryRemove(firing))
                {
                    _gatherer?.Add(new(AlertChangeKind.Released, firing.Value.Alert));
                }
            }
        }
    }

    /// <summary>Ends when every receiver has taken, or been given up on for, all that has been posted so far.</summary>
    public async Task WatchDeliveryAsync()
    {
        await (_gatherer?.Flushed ?? Task.CompletedTask).ConfigureAwait(false);
        await Task.WhenAll(_queues.Select(queue => queue.WatchAsync())).ConfigureAwait(false);
    }

    /// <summary>Sends what is being held for grouping.</summary>
    public void Flush() => _gatherer?.Flush();

    /// <summary>Takes no more alerts, and waits for as long as the receivers keep taking the queued ones.</summary>
    public Task DrainAsync(CancellationToken cancellation)
    {
        _gatherer?.Dispose();
        if (IsStateless)
        {
            _gatherer?.AbandonGroups();
        }

        return Task.WhenAll(_queues.Select(queue => queue.CloseAsync())).WaitAsync(cancellation);
    }

    public async ValueTask DisposeAsync()
    {
        await _reminders.DisposeAsync();
        _ = DrainAsync(CancellationToken.None);
        Task finished = Task.WhenAll(_queues.Select(queue => queue.Completion));
        await finished.WaitAsync(_options.FlushTimeout, _clock).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await _abandon.CancelAsync();
        await finished;
        foreach (ReceiverQueue queue in _queues.Where(queue => queue.Undelivered > 0))
        {
            _log.LogWarning("{Undelivered} alert records did not reach the {Receiver}", queue.Undelivered, queue.Name);
        }

        Array.ForEach(_queues, queue => queue.Dispose());
        _abandon.Dispose();
    }

    private void Send(Notification notification, bool isGrouped)
    {
        foreach (ReceiverQueue queue in _queues.Where(queue => queue.IsGrouped == isGrouped))
        {
            queue.Post(Address(notification));
        }
    }

    private Notification Address(Notification notification) =>
        (_options.IsReplay ? notification.AsReplay() : notification).LinkedTo(Volatile.Read(ref _dashboard));

    private void Remind()
    {
        foreach (ReceiverQueue queue in _queues)
        {
            queue.Remind(() => [.. _firing.Values.Select(firing => Address(Notification.Of(firing.Alert)))]);
        }
    }
}
