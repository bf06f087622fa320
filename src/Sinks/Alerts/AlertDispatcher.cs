using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;
using StreamMtd.Online;

namespace StreamMtd.Sinks;

/// <summary>Sends alerts to the log, webhooks and Alertmanagers. Any thread may call it, and no call waits for a receiver.</summary>
internal sealed class AlertDispatcher : IAsyncDisposable
{
    private readonly ILogger _log;
    private readonly TimeProvider _clock;
    private readonly TimeSpan _flushTimeout;
    private readonly HttpClient _http;
    private readonly ReceiverQueue[] _queues;
    private readonly ITimer _reminders;
    private readonly CancellationTokenSource _abandon = new();

    // By id. Each key has at most one entry for each detector and rule, and evicting a key resolves them.
    private readonly ConcurrentDictionary<string, AlertRecord> _firing = new();

    public AlertDispatcher(DeliveryOptions options, ILogger log, TimeProvider? clock = null)
    {
        _log = log;
        _clock = clock ?? TimeProvider.System;
        _flushTimeout = options.FlushTimeout;

        // A redirect would turn the POST into a GET and pass for success. Connections are renewed so that DNS changes are seen.
        _http = new HttpClient(
            new SocketsHttpHandler
            {
                AllowAutoRedirect = false,
                PooledConnectionLifetime = TimeSpan.FromMinutes(5),
                ActivityHeadersPropagator = null,
            })
        {
            Timeout = Timeout.InfiniteTimeSpan,
        };
        Receiver[] receivers =
        [
            .. options.Webhooks.Select(address => new WebhookReceiver(address)),
            .. options.Alertmanagers.Select(address => new AlertmanagerReceiver(address, options.ResendEvery, _clock)),
        ];
        _queues = [.. receivers.Select(receiver => new ReceiverQueue(receiver, _http, options, log, _clock, _abandon.Token))];
        _reminders = _clock.CreateTimer(_ => Remind(), null, options.ResendEvery, options.ResendEvery);
    }

    /// <summary>Alert records that reached a receiver, counted once for each receiver.</summary>
    public long Delivered => _queues.Sum(queue => queue.Delivered);

    /// <summary>Alert records given up after their retries, for a full queue or at shutdown, counted once for each receiver.</summary>
    public long Undelivered => _queues.Sum(queue => queue.Undelivered);

    public void Post(AlertRecord alert)
    {
        bool isFiring = alert.State == AlertState.Firing;
        if (isFiring)
        {
            _firing[alert.Id] = alert;
        }
        else
        {
            _firing.TryRemove(alert.Id, out _);
        }

        _log.Log(
            isFiring ? LogLevel.Warning : LogLevel.Information,
            "{Kind} alert {Id} {State} for {Key} at {Time}: {Text}",
            alert.Kind.ToString(),
            alert.Id,
            isFiring ? "firing" : "resolved",
            alert.Key,
            alert.Time.ToString(),
            alert.Message);
        foreach (ReceiverQueue queue in _queues)
        {
            queue.Post(alert);
        }
    }

    /// <summary>Keeps alive in Alertmanager an alert that fired before a restart or under another owner.</summary>
    public void Adopt(AlertRecord firing)
    {
        _firing[firing.Id] = firing;
        Remind();
    }

    /// <summary>Posts the batch's alerts, and stops reminding Alertmanager of keys that now have another owner.</summary>
    public void Observe(OutputBatch batch)
    {
        foreach (StreamRecord record in batch.Records)
        {
            if (record is AlertRecord alert)
            {
                Post(alert);
            }
        }

        foreach (AlertRecord alert in batch.Forgotten.Count == 0 ? [] : _firing.Values.Where(alert => batch.Forgotten.Contains(alert.Key)))
        {
            _firing.TryRemove(alert.Id, out _);
        }
    }

    /// <summary>Takes no more alerts, and waits for as long as the receivers keep taking the queued ones.</summary>
    public Task DrainAsync(CancellationToken cancellation) =>
        Task.WhenAll(_queues.Select(queue => queue.CloseAsync())).WaitAsync(cancellation);

    public async ValueTask DisposeAsync()
    {
        await _reminders.DisposeAsync();
        _ = DrainAsync(CancellationToken.None);
        Task finished = Task.WhenAll(_queues.Select(queue => queue.Completion));
        await finished.WaitAsync(_flushTimeout, _clock).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await _abandon.CancelAsync();
        await finished;
        foreach (ReceiverQueue queue in _queues.Where(queue => queue.Undelivered > 0))
        {
            _log.LogWarning("{Undelivered} alert records did not reach the {Receiver}", queue.Undelivered, queue.Name);
        }

        _http.Dispose();
        _abandon.Dispose();
    }

    private void Remind()
    {
        foreach (ReceiverQueue queue in _queues)
        {
            queue.Remind(() => [.. _firing.Values]);
        }
    }
}
