using System.Threading.Channels;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;
using StreamMtd.Hosting;

namespace StreamMtd.Tests.Hosting;

public class FeedProtocolTests
{
    [Fact]
    public async Task Each_connection_gets_spaced_subscriptions_and_then_a_heartbeat_every_15_seconds()
    {
        SteppedClock clock = new();
        FeedProtocol protocol = new(["a", "b", "c"], "ping", clock, NullLogger.Instance);
        for (int connection = 0; connection < 2; connection++)
        {
            using CancellationTokenSource ended = new(TimeSpan.FromMinutes(2));
            await using IAsyncEnumerator<string> sent = protocol.Begin(ended.Token).GetAsyncEnumerator();
            foreach ((string message, int pause) in new[] { ("a", 300), ("b", 300), ("c", 300), ("ping", 15_000), ("ping", 15_000) })
            {
                Assert.True(await sent.MoveNextAsync());
                Assert.Equal(message, sent.Current);
                Assert.Equal(TimeSpan.FromMilliseconds(pause), await clock.Pauses.Reader.ReadAsync(ended.Token));
                clock.Advance(TimeSpan.FromMilliseconds(pause));
            }

            await clock.Pauses.Reader.ReadAsync(ended.Token);
            await ended.CancelAsync();
        }
    }

    private sealed class SteppedClock : FakeTimeProvider
    {
        public Channel<TimeSpan> Pauses { get; } = Channel.CreateUnbounded<TimeSpan>();

        public override ITimer CreateTimer(TimerCallback callback, object state, TimeSpan dueTime, TimeSpan period)
        {
            ITimer timer = base.CreateTimer(callback, state, dueTime, period);
            Pauses.Writer.TryWrite(dueTime);
            return timer;
        }
    }
}
