using System.Net;

namespace StreamMtd.Sinks;

/// <summary>Makes one delivery to a receiver, with a time limit and retries.</summary>
internal sealed class ReceiverClient : IDisposable
{
    private static readonly TimeSpan BackoffMax = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan RetryAfterMax = TimeSpan.FromMinutes(10);
    private static readonly string Version = typeof(ReceiverClient).Assembly.GetName().Version!.ToString(3);

    private readonly Receiver _receiver;
    private readonly DeliveryOptions _options;
    private readonly TimeProvider _clock;
    private readonly Action<Exception, int>? _onRetry;
    private readonly HttpClient _http;

    /// <summary><paramref name="onRetry"/> is told of each failure that will be retried, and of how many retries came before it.</summary>
    public ReceiverClient(Receiver receiver, DeliveryOptions options, TimeProvider clock, Action<Exception, int>? onRetry = null)
    {
        _receiver = receiver;
        _options = options;
        _clock = clock;
        _onRetry = onRetry;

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
            DefaultRequestHeaders = { UserAgent = { new("StreamMtd", Version) } },
        };
    }

    public static bool MayPass(Exception failure) =>
        failure switch
        {
            HttpRequestException { StatusCode: null or HttpStatusCode.RequestTimeout or HttpStatusCode.TooManyRequests } => true,
            HttpRequestException { StatusCode: >= HttpStatusCode.InternalServerError } => true,
            _ => failure is TimeoutException,
        };

    /// <summary>Never the exception's own message, which may quote the address.</summary>
    public static string Describe(Exception failure) =>
        failure switch
        {
            HttpRequestException { StatusCode: { } status } => $"HTTP {(int)status}",
            HttpRequestException request => request.HttpRequestError.ToString(),
            TimeoutException => "no answer in time",
            _ => failure.GetType().Name,
        };

    /// <summary>Throws the last failure if it gives up.</summary>
    public async Task SendAsync(IReadOnlyList<Notification> notifications, CancellationToken cancellation)
    {
        for (int retries = 0; ; retries++)
        {
            try
            {
                await AttemptAsync(notifications, cancellation);
                _receiver.OnDelivered(notifications);
                return;
            }
            catch (Exception failure) when (MayPass(failure) && retries < _options.Retries)
            {
                _onRetry?.Invoke(failure, retries);
                await Task.Delay(DelayAfter(failure, retries), _clock, cancellation);
            }
        }
    }

    public void Dispose() => _http.Dispose();

    // The jitter keeps replicas from retrying in step. A short Retry-After is no reason to use up the retries in seconds.
    private TimeSpan DelayAfter(Exception failure, int retries)
    {
        double jitter = 0.75 + (0.5 * Random.Shared.NextDouble());
        double backoffSeconds = Math.Min(jitter * Math.ScaleB(_options.RetryDelay.TotalSeconds, retries), BackoffMax.TotalSeconds);
        double askedSeconds = (failure as RefusedException)?.RetryAfter?.TotalSeconds ?? 0;
        return TimeSpan.FromSeconds(Math.Clamp(askedSeconds, backoffSeconds, RetryAfterMax.TotalSeconds));
    }

    private async Task AttemptAsync(IReadOnlyList<Notification> notifications, CancellationToken cancellation)
    {
        using CancellationTokenSource timeout = new(_options.Timeout, _clock);
        using CancellationTokenSource either = CancellationTokenSource.CreateLinkedTokenSource(timeout.Token, cancellation);
        using HttpRequestMessage request = _receiver.CreateRequest(notifications);
        try
        {
            using HttpResponseMessage response = await _http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, either.Token);
            if (!response.IsSuccessStatusCode)
            {
                TimeSpan? retryAfter = response.Headers.RetryAfter?.Delta ?? (response.Headers.RetryAfter?.Date - _clock.GetUtcNow());
                throw new RefusedException(response.StatusCode, retryAfter);
            }
        }
        catch (OperationCanceledException) when (!cancellation.IsCancellationRequested)
        {
            throw new TimeoutException();
        }
    }

    private sealed class RefusedException(HttpStatusCode status, TimeSpan? retryAfter) : HttpRequestException(null, null, status)
    {
        public TimeSpan? RetryAfter => retryAfter;
    }
}
