using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;
using StreamMtd.Online;
using StreamMtd.Sinks;

namespace StreamMtd.Tests.Sinks;

public class RetryingSinkTests
{
    [Fact]
    public async Task A_sink_that_keeps_failing_is_tried_seven_times_in_some_15_seconds_and_its_failure_is_passed_on()
    {
        FakeTimeProvider clock = new();
        FailingSink sink = new();

        Task writing = new RetryingSink(sink, NullLogger.Instance, clock).WriteAsync([], CancellationToken.None).AsTask();
        while (!writing.IsCompleted)
        {
            clock.Advance(TimeSpan.FromMilliseconds(250));
            await Task.Yield();
        }

        await Assert.ThrowsAsync<IOException>(() => writing);
        Assert.Equal(7, sink.Attempts);
        Assert.True(clock.GetUtcNow() - clock.Start >= TimeSpan.FromSeconds(15));
    }

    private sealed class FailingSink : IRecordSink
    {
        public int Attempts { get; private set; }

        public ValueTask WriteAsync(IReadOnlyList<StreamRecord> records, CancellationToken cancellationToken)
        {
            Attempts++;
            throw new IOException();
        }
    }
}
