using System.Globalization;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Bench.Alerts;

/// <summary>The detectors with no model, on a month of one web server's requests.</summary>
internal sealed class CountStudy : Study
{
    private const double DropSeconds = 2 * Clock.Hour;
    private const double InTimeSeconds = 20 * Clock.Minute;
    private const int KeptOneIn = 5;

    // Late morning and afternoon at the server, which is on US Eastern time.
    private static readonly int[] DropHoursUtc = [15, 19];

    public override string Name => "counts";

    public override string Summary => "alerts on nasa-july, drops put into it, and the detectors' cost beside the C++ peer";

    public override async Task RunAsync(BenchContext bench)
    {
        EventTime[] times = [.. RealStreams.Times("nasa-july.csv.gz").Take(bench.Quick ? 600_000 : int.MaxValue)];
        List<AlertRecord> alerts = [];
        DrivenAlerts key = new("nasa", new(), alerts.Add);
        List<bool> caught = [];
        for (int i = 0; i < times.Length; i++)
        {
            bool beginsHour = i > 0 && times[i].ToDateTimeOffset().Hour != times[i - 1].ToDateTimeOffset().Hour;
            if (beginsHour && DropHoursUtc.Contains(times[i].ToDateTimeOffset().Hour) && times[i].SecondsSince(times[0]) > 3 * Clock.Day)
            {
                caught.Add(CatchesDrop(key.Save(), times.AsSpan(i)));
            }

            key.State.OnCount(times[i], 1);
        }

        BenchContext.Table(
            ["alerts", "two-hour drops to a fifth caught in 20 min", "KB a key"],
            [
                [
                    $"{alerts.Count(alert => alert.State == AlertState.Firing)}",
                    $"{caught.Count(one => one)} of {caught.Count}",
                    $"{BytesEach(key.Save()) / 1000:F1}",
                ],
            ]);
        await CompareSpeedAsync(bench, times);
    }

    private static bool CatchesDrop(byte[] saved, ReadOnlySpan<EventTime> times)
    {
        List<AlertRecord> alerts = [];
        DrivenAlerts key = new("nasa", new(), alerts.Add, saved);
        Random random = new(1);
        EventTime start = times[0];
        for (int i = 0; i < times.Length && times[i].SecondsSince(start) < DropSeconds; i++)
        {
            if (random.Next(KeptOneIn) == 0)
            {
                key.State.OnCount(times[i], 1);
            }
        }

        return alerts.Exists(alert =>
            alert is { State: AlertState.Firing, Kind: not AlertKind.Spike } && alert.Time.SecondsSince(start) <= InTimeSeconds);
    }

    private static double BytesEach(byte[] saved)
    {
        AlertOptions options = new();
        long before = GC.GetTotalMemory(forceFullCollection: true);
        KeyAlerts[] keys = [.. Enumerable.Range(0, 1000).Select(_ => new DrivenAlerts("nasa", options, _ => { }, saved).State)];
        return (GC.GetTotalMemory(forceFullCollection: true) - before) / (double)keys.Length;
    }

    // The peer cannot be timed apart from its reading, so ours is also timed with a plain reader of the same file.
    private static async Task CompareSpeedAsync(BenchContext bench, EventTime[] times)
    {
        string file = bench.Scratch("nasa.csv");
        await File.WriteAllLinesAsync(file, times.Select(time => $"{time.Nanoseconds / 1_000_000_000}").Prepend("time"));
        string ladder = await Peers.BuildAsync(bench, "ladder");
        IEnumerable<EventTime> read = File.ReadLines(file)
            .Skip(1)
            .Select(line => EventTime.FromSeconds(double.Parse(line, CultureInfo.InvariantCulture)));

        double peer = Timing.BestSeconds(() => BenchContext.ExecuteAsync(ladder, ["replay", file]).Wait());
        string[] Row(string what, double seconds) => [what, $"{1e6 * seconds / times.Length:F3}", $"{seconds / peer:F2}"];
        BenchContext.Table(
            ["work", "µs an event", "÷ peer"],
            [
                Row("the C++ peer, with its reading", peer),
                Row("the detectors, with reading", Timing.BestSeconds(() => Watch(read))),
                Row("the detectors alone", Timing.BestSeconds(() => Watch(times))),
            ]);
    }

    private static void Watch(IEnumerable<EventTime> times)
    {
        KeyAlerts key = new DrivenAlerts("nasa", new(), _ => { }).State;
        foreach (EventTime time in times)
        {
            key.OnCount(time, 1);
        }
    }
}
