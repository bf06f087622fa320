using System.Net;
using System.Threading.Channels;
using Microsoft.Extensions.Logging;
using Polly;
using Polly.Retry;
using Polly.Timeout;
using StreamMtd.Online;

namespace StreamMtd.Sinks;

/// <summary>Carries alerts to one receiver, in order, from a queue of its own: a dead receiver delays no other.</summary>
internal sealed class ReceiverQueue
{
    private readonly Receiver _receiver;
    private readonly HttpClient _http;
    private readonly ILogger _log;
    private readonly ResiliencePipeline _attempts;
    private readonly Channel<AlertRecord> _queue;

    // Holds one signal, so reminders that fall due during a slow request do not pile up.
    private readonly Channel<bool> _wake = Channel.CreateBounded<bool>(
        new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite });
    private readonly TaskCompletionSource _failedWhileClosing = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private Func<AlertRecord[]>? _firing;
    private long _delivered;
    private long _undelivered;
    private volatile bool _isFailing;
    private volatile bool _isClosing;

    public ReceiverQueue(
        Receiver receiver,
        HttpClient http,
        DeliveryOptions options,
        ILogger log,
        TimeProvider clock,
        CancellationToken abandon)
    {
        _receiver = receiver;
        _http = http;
        _log = log;
        _attempts = Attempts(options, clock);
        _queue = Channel.CreateBounded<AlertRecord>(
            new BoundedChannelOptions(options.QueuedAlertsMax) { FullMode = BoundedChannelFullMode.DropOldest },
            _ => Interlocked.Increment(ref _undelivered));
        Completion = Task.Run(() => RunAsync(abandon), CancellationToken.None);
    }

    public string Name => _receiver.Name;

    public long Delivered => Interlocked.Read(ref _delivered);

    public long Undelivered => Interlocked.Read(ref _undelivered);

    /// <summary>Ends when the queue is closed and everything in it has been delivered or counted.</summary>
    public Task Completion { get; }

    public void Post(AlertRecord alert)
    {
        if (!_queue.Writer.TryWrite(alert))
        {
            Interlocked.Increment(ref _undelivered);
        }

        _wake.Writer.TryWrite(true);
    }

    /// <summary>Sends again what is firing, if the receiver needs that.</summary>
    public void Remind(Func<AlertRecord[]> firing)
    {
        if (_receiver.NeedsReminders)
        {
            Volatile.Write(ref _firing, firing);
            _wake.Writer.TryWrite(true);
        }
    }

    /// <summary>Takes no more alerts. The task ends when the queue is empty or the receiver proves to be failing.</summary>
    public Task CloseAsync()
    {
        _isClosing = true;
        _queue.Writer.TryComplete();
        _wake.Writer.TryWrite(true);
        _wake.Writer.TryComplete();
        return _isFailing ? Task.CompletedTask : Task.WhenAny(Completion, _failedWhileClosing.Task);
    }

    private static ResiliencePipeline Attempts(DeliveryOptions options, TimeProvider clock)
    {
        ResiliencePipelineBuilder builder = new() { TimeProvider = clock };
        if (options.Retries > 0)
        {
            builder.AddRetry(
                new RetryStrategyOptions
                {
                    ShouldHandle = new PredicateBuilder().Handle<TimeoutRejectedException>().Handle<HttpRequestException>(MayPass),
                    MaxRetryAttempts = options.Retries,
                    Delay = options.RetryDelay,
                    MaxDelay = TimeSpan.FromSeconds(30),
                    BackoffType = DelayBackoffType.Exponential,
                    UseJitter = true,
                });
        }

        return builder.AddTimeout(options.Timeout).Build();
    }

    private static bool MayPass(HttpRequestException failure) =>
        failure.StatusCode
            is null
                or HttpStatusCode.RequestTimeout
                or HttpStatusCode.TooManyRequests
                or >= HttpStatusCode.InternalServerError;

    // Never the exception's own message, which may quote the address.
    private static string Describe(Exception failure) =>
        failure switch
        {
            HttpRequestException { StatusCode: { } status } => $"HTTP {(int)status}",
            HttpRequestException request => request.HttpRequestError.ToString(),
            TimeoutRejectedException => "no answer in time",
            _ => failure.GetType().Name,
        };

    private async Task RunAsync(CancellationToken abandon)
    {
        List<AlertRecord> batch = [];
        await foreach (bool _ in _wake.Reader.ReadAllAsync(CancellationToken.None))
        {
            do
            {
                await RemindIfDueAsync(abandon);
                batch.Clear();
                while (batch.Count < _receiver.AlertsPerRequestMax && _queue.Reader.TryRead(out AlertRecord? alert))
                {
                    batch.Add(alert);
                }

                if (batch.Count > 0)
                {
                    bool isDelivered = await TrySendAsync(batch, abandon);
                    Interlocked.Add(ref isDelivered ? ref _delivered : ref _undelivered, batch.Count);
                }
            } while (batch.Count > 0);
        }
    }

    // The list is read here, between requests, so that a reminder never follows the alert's resolution and revives it.
    private async Task RemindIfDueAsync(CancellationToken abandon)
    {
        if (Interlocked.Exchange(ref _firing, null) is { } firing)
        {
            foreach (AlertRecord[] chunk in firing().Chunk(_receiver.AlertsPerRequestMax))
            {
                if (!await TrySendAsync(chunk, abandon))
                {
                    return;
                }
            }
        }
    }

    private async Task<bool> TrySendAsync(IReadOnlyList<AlertRecord> alerts, CancellationToken abandon)
    {
        if (abandon.IsCancellationRequested)
        {
            return false;
        }

        try
        {
            await _attempts.ExecuteAsync(token => SendAsync(alerts, token), abandon);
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
            if (!_isFailing && !abandon.IsCancellationRequested)
            {
                _log.LogWarning("Cannot deliver alerts to the {Receiver}: {Reason}", _receiver.Name, Describe(failure));
            }

            _isFailing = true;
            if (_isClosing)
            {
                _failedWhileClosing.TrySetResult();
            }
        }

        return !_isFailing;
    }

    private async ValueTask SendAsync(IReadOnlyList<AlertRecord> alerts, CancellationToken cancellation)
    {
        using HttpRequestMessage request = _receiver.CreateRequest(alerts);
        using HttpResponseMessage response = await _http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, cancellation);
        response.EnsureSuccessStatusCode();
    }
}
