using Microsoft.Extensions.Time.Testing;
using StreamMtd.Hosting;
using StreamMtd.Tests.Sinks.Alerts;
using static StreamMtd.Hosting.MemoryLevel;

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
        var guard = new MemoryGuard(1000 << 20, collects => (live + (garbage = collects ? 0 : garbage)) << 20, clock, Delivery.LogTo(log));

        MemoryLevel[] levels = [.. new long[] { 300, 590, 710, 900, 580, 500 }.Select(LevelAt)];

        Assert.Equal([Enough, Enough, Short, Exhausted, Short, Enough], levels);
        Assert.Single(log.ToString().Split('\n'), line => line.Contains("Memory is short", StringComparison.Ordinal));

        MemoryLevel LevelAt(long megabytes)
        {
            live = megabytes;
            clock.Advance(TimeSpan.FromMinutes(1));
            return guard.Check();
        }
    }
}
