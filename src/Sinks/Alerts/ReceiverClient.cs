using System.Net;
using Polly;
using Polly.Retry;
using Polly.Timeout;

namespace StreamMtd.Sinks;

/// <summary>Makes one delivery to a receiver, with a time limit and retries.</summary>
internal sealed class ReceiverClient : IDisposable
{
    private static readonly TimeSpan BackoffMax = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan RetryAfterMax = TimeSpan.FromMinutes(10);

    private readonly Receiver _receiver;
    private readonly TimeProvider _clock;
    private readonly HttpClient _http;
    private readonly ResiliencePipeline _attempts;

    /// <summary><paramref name="onRetry"/> is told of each failure that will be retried, and of how many retries came before it.</summary>
    public ReceiverClient(Receiver receiver, DeliveryOptions options, TimeProvider clock, Action<Exception, int>? onRetry = null)
    {
        _receiver = receiver;
        _clock = clock;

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
        ResiliencePipelineBuilder builder = new() { TimeProvider = clock };
        if (options.Retries > 0)
        {
            builder.AddRetry(
                new RetryStrategyOptions
                {
                    ShouldHandle = new PredicateBuilder().Handle<Exception>(MayPass),
                    MaxRetryAttempts = options.Retries,
                    Delay = options.RetryDelay,
                    MaxDelay = BackoffMax,
                    BackoffType = DelayBackoffType.Exponential,
                    UseJitter = true,
                    DelayGenerator = retry => new(AskedDelay(retry.Outcome.Exception, retry.AttemptNumber, options.RetryDelay)),
                    OnRetry = retry =>
                    {
                        onRetry?.Invoke(retry.Outcome.Exception!, retry.AttemptNumber);
                        return default;
                    },
                });
        }

        _attempts = builder.AddTimeout(options.Timeout).Build();
    }

    public static bool MayPass(Exception failure) =>
        failure switch
        {
            HttpRequestException { StatusCode: null or HttpStatusCode.RequestTimeout or HttpStatusCode.TooManyRequests } => true,
            HttpRequestException { StatusCode: >= HttpStatusCode.InternalServerError } => true,
            _ => failure is TimeoutRejectedException,
        };

    /// <summary>Never the exception's own message, which may quote the address.</summary>
    public static string Describe(Exception failure) =>
        failure switch
        {
            HttpRequestException { StatusCode: { } status } => $"HTTP {(int)status}",
            HttpRequestException request => request.HttpRequestError.ToString(),
            TimeoutRejectedException => "no answer in time",
            _ => failure.GetType().Name,
        };

    /// <summary>Throws the last failure if it gives up.</summary>
    public async Task SendAsync(IReadOnlyList<Notification> notifications, CancellationToken cancellation)
    {
        await _attempts.ExecuteAsync(token => AttemptAsync(notifications, token), cancellation);
        _receiver.OnDelivered(notifications);
    }

    public void Dispose() => _http.Dispose();

    // Null leaves the wait to the backoff. A short Retry-After does not shorten it, or the retries would be used up in seconds.
    private static TimeSpan? AskedDelay(Exception? failure, int retries, TimeSpan firstDelay)
    {
        if (failure is not RefusedException { RetryAfter: { } asked })
        {
            return null;
        }

        double backoffSeconds = Math.Min(Math.ScaleB(firstDelay.TotalSeconds, retries), BackoffMax.TotalSeconds);
        return TimeSpan.FromSeconds(Math.Clamp(asked.TotalSeconds, backoffSeconds, RetryAfterMax.TotalSeconds));
    }

    private async ValueTask AttemptAsync(IReadOnlyList<Notification> notifications, CancellationToken cancellation)
    {
        using HttpRequestMessage request = _receiver.CreateRequest(notifications);
        using HttpResponseMessage response = await _http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, cancellation);
        if (!response.IsSuccessStatusCode)
        {
            TimeSpan? retryAfter = response.Headers.RetryAfter?.Delta ?? (response.Headers.RetryAfter?.Date - _clock.GetUtcNow());
            throw new RefusedException(response.StatusCode, retryAfter);
        }
    }

    private sealed class RefusedException(HttpStatusCode status, TimeSpan? retryAfter) : HttpRequestException(null, null, status)
    {
        public TimeSpan? RetryAfter => retryAfter;
    }
}
