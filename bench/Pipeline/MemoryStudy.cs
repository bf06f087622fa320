using System.Diagnostics;
using StreamMtd.Model;
using StreamMtd.Online;
using StreamMtd.Web;

namespace StreamMtd.Bench.Pipeline;

/// <summary>The engine's memory and cost as keys and events grow. <see cref="ManyKeysRig"/> says what is real and what is not.</summary>
internal sealed class MemoryStudy : Study
{
    public override string Name => "memory";

    public override string Summary => "memory and cost with ten times the keys or events, and over 20 million events with a slow sink";

    public override Task RunAsync(BenchContext bench)
    {
        int events = bench.Quick ? 20_000 : 200_000;
        using (ManyKeysRig warmUp = new(10))
        {
            warmUp.Feed(events);
        }

        (int Keys, int Events)[] sizes = [(100, events), (100, 10 * events), (1000, 10 * events), (10_000, 10 * events)];
        BenchContext.Table(
            ["keys", "events", "seconds", "µs an event", "live heap MB", "peak process MB"],
            [.. sizes.Select(size => Scale(size.Keys, size.Events))]);
        Console.WriteLine($"A key's snapshot is {FullKey.SnapshotBytes:N0} bytes. A key with 20 events takes {YoungKeyBytes():N0}.\n");

        using ManyKeysRig fleet = new(1000);
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        BenchContext.Table(
            ["events, over 1,000 keys", "swaps", "commits", "live heap MB", "peak process MB"],
            [
                .. Enumerable
                    .Range(0, 5)
                    .Select(_ =>
                    {
                        long peak = Feed(fleet, 20 * events);
                        return new[]
                        {
                            $"{fleet.Counts.Events:N0}",
                            $"{fleet.Counts.Refits:N0}",
                            $"{fleet.Commits}",
                            Megabytes(GC.GetTotalMemory(true)),
                            Megabytes(peak),
                        };
                    }),
            ]);
        return Task.CompletedTask;
    }

    /// <summary>In the engine and the dashboard together.</summary>
    private static long YoungKeyBytes()
    {
        const int Keys = 20_000;
        Random random = new(1);
        long before = GC.GetTotalMemory(true);
        Dashboard dashboard = new();
        using DrivenEngine engine = new(Engine.Live(new(), TimeProvider.System));
        Partition home = new("events", 0);
        engine.Table.Assign(home);
        engine.Output.Subscribe(batch => batch.Samples.ForEach(dashboard.Observe));
        for (int i = 0; i < 20 * Keys; i++)
        {
            engine.Accept(new($"key-{i % Keys}", EventTime.FromSeconds(1.7e9 + (i / Keys) + random.NextDouble())), new(home, i));
        }

        return (GC.GetTotalMemory(true) - before) / engine.Counts.Keys;
    }

    private static string[] Scale(int keys, int events)
    {
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        using ManyKeysRig fleet = new(keys);
        Stopwatch clock = Stopwatch.StartNew();
        long peak = Feed(fleet, events);
        double seconds = clock.Elapsed.TotalSeconds;
        return
        [
            $"{keys:N0}",
            $"{events:N0}",
            $"{seconds:F2}",
            $"{seconds * 1e6 / events:F1}",
            Megabytes(GC.GetTotalMemory(true)),
            Megabytes(peak),
        ];
    }

    /// <summary>Returns the greatest working set seen, since the process's own peak may be an earlier study's.</summary>
    private static long Feed(ManyKeysRig fleet, int events) =>
        Enumerable
            .Range(0, 100)
            .Max(_ =>
            {
                fleet.Feed(events / 100);
                return Environment.WorkingSet;
            });

    private static string Megabytes(long bytes) => $"{bytes / 1e6:F0}";
}
