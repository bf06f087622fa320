using Microsoft.Extensions.Logging;
using StreamMtd.Online;

namespace StreamMtd.Sinks;

/// <summary>Wraps a user's sink: it gets a list of its own to keep, and some 15 seconds to recover from a failure.</summary>
internal sealed class RetryingSink(IRecordSink sink, ILogger log, TimeProvider clock) : IRecordSink
{
    private const int RetriesMax = 6;

    private static readonly TimeSpan FirstDelay = TimeSpan.FromMilliseconds(250);

    public async ValueTask WriteAsync(IReadOnlyList<StreamRecord> records, CancellationToken cancellationToken)
    {
        StreamRecord[] copy = [.. records];
        for (int retries = 0; ; retries++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            try
            {
                await sink.WriteAsync(copy, cancellationToken).ConfigureAwait(false);
                return;
            }
            catch (Exception failure) when (failure is not OperationCanceledException && retries < RetriesMax)
            {
                log.LogWarning(failure, "The sink {Sink} failed, and will be tried again.", sink.GetType().Name);
                await Task.Delay(FirstDelay * (1 << retries), clock, cancellationToken).ConfigureAwait(false);
            }
        }
    }
}
