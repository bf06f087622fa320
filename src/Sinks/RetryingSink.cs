using Microsoft.Extensions.Logging;
using Polly;
using StreamMtd.Online;

namespace StreamMtd.Sinks;

/// <summary>Wraps a user's sink: it gets a list of its own to keep, and some 15 seconds to recover from a failure.</summary>
internal sealed class RetryingSink(IRecordSink sink, ILogger log, TimeProvider clock) : IRecordSink
{
    private readonly ResiliencePipeline _attempts = new ResiliencePipelineBuilder { TimeProvider = clock }
        .AddRetry(
            new()
            {
                MaxRetryAttempts = 6,
                Delay = TimeSpan.FromMilliseconds(250),
                BackoffType = DelayBackoffType.Exponential,
                OnRetry = failed =>
                {
                    log.LogWarning(failed.Outcome.Exception, "The sink {Sink} failed, and will be tried again.", sink.GetType().Name);
                    return default;
                },
            })
        .Build();

    public ValueTask WriteAsync(IReadOnlyList<StreamRecord> records, CancellationToken cancellationToken)
    {
        StreamRecord[] copy = [.. records];
        return _attempts.ExecuteAsync(token => sink.WriteAsync(copy, token), cancellationToken);
    }
}
