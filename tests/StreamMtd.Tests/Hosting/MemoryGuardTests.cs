using Microsoft.Extensions.Time.Testing;
using StreamMtd.Hosting;
using StreamMtd.Tests.Sinks.Alerts;

namespace StreamMtd.Tests.Hosting;

public class MemoryGuardTests
{
    [Fact]
    public void Only_live_memory_counts_and_the_guard_warns_once_and_recovers()
    {
        var clock = new FakeTimeProvider();
        using var log = new StringWriter();
        long live = 300;
        long garbage = 400;
        var guard = new MemoryGuard(1000, collects => live + (garbage = collects ? 0 : garbage), clock, Delivery.LogTo(log));

        bool[] states = [.. new long[] { 300, 590, 710, 580, 500 }.Select(IsShortAt)];

        Assert.Equal([false, false, true, true, false], states);
        Assert.Single(log.ToString().Split('\n'), line => line.Contains("Memory is short", StringComparison.Ordinal));

        bool IsShortAt(long bytes)
        {
            live = bytes;
            clock.Advance(TimeSpan.FromMinutes(1));
            return guard.IsShort();
        }
    }
}
