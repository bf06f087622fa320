using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Bench.Alerts;

/// <summary>The bursts are written into the stream itself, so the fits and the detectors may learn to expect them.</summary>
internal sealed class FrequentBurstStudy : Study
{
    private const int FirstBurst = 2000;
    private const int BurstEvery = 800;

    public override string Name => "frequent-bursts";

    public override string Summary => "bursts that raise a new alert before they end, with one in every 800 events of audusd-week";

    public override Task RunAsync(BenchContext bench)
    {
        StreamEvent[] events = RecordedStream.Read(BenchContext.Shared("data/audusd-week.csv"));
        events = bench.Quick ? events[..8000] : events;
        List<(int Kind, EventTime Start, EventTime End)> bursts = WriteBursts(events);
        RecordedStream stream = new("audusd-week", events, new() { RefitEvery = Extent.OfEvents(1000) });
        EventTime[] fired =
        [
            .. stream.Alert(BurstStudy.Options).Where(alert => alert.State == AlertState.Firing).Select(alert => alert.Time),
        ];

        string Caught(int kind)
        {
            var ofKind = bursts.FindAll(burst => burst.Kind == kind);
            int caught = ofKind.Count(burst => fired.Any(time => time.SecondsSince(burst.Start) > 0 && time.SecondsSince(burst.End) <= 0));
            return $"{caught} of {ofKind.Count}";
        }

        BenchContext.Table(
            ["alerts", "×3", "×5", "×10"],
            [
                [$"{fired.Length}", Caught(0), Caught(1), Caught(2)],
            ]);
        return Task.CompletedTask;
    }

    private static List<(int Kind, EventTime Start, EventTime End)> WriteBursts(StreamEvent[] events)
    {
        double[] waits = [.. events.Zip(events.Skip(1), (before, after) => after.Time.SecondsSince(before.Time))];
        List<(int Kind, int Start)> bursts = [];
        for (int start = FirstBurst; start + BurstEvery < waits.Length; start += BurstEvery)
        {
            int kind = bursts.Count % BurstStudy.Bursts.Length;
            bursts.Add((kind, start));
            foreach (ref double wait in waits.AsSpan(start, BurstStudy.Bursts[kind].Events))
            {
                wait /= BurstStudy.Bursts[kind].Speed;
            }
        }

        for (int i = 0; i < waits.Length; i++)
        {
            events[i + 1] = new(events[i].Key, events[i].Time.AddSeconds(waits[i]));
        }

        return bursts.ConvertAll(burst =>
            (burst.Kind, events[burst.Start].Time, events[burst.Start + BurstStudy.Bursts[burst.Kind].Events].Time));
    }
}
