using System.Diagnostics;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Bench;

/// <summary>
/// What three horizons add to an engine in event time, with marks. The two engines take turns at the same events, so that the machine's
/// noise falls on both.
/// </summary>
internal sealed class OutlookCostStudy : Study
{
    private const int EventsPerTurn = 500;
    private const int Copies = 1000;

    public override string Name => "outlook-cost";

    public override string Summary => "the time and memory that three horizons add";

    public override Task RunAsync(BenchContext bench)
    {
        (string File, double[] Horizons)[] cases =
        [
            ("lobster-aapl.csv", [1, 10, 60]),
            ("stocks/bac.csv.gz", [1, 10, 60]),
            ("stocks/bac.csv.gz", [10, 60, 300]),
            ("stocks/bac.csv.gz", [60, 300, 900]),
        ];
        BenchContext.Table(
            ["stream", "horizons, s", "events an outlook", "µs an event, with none", "µs added", "KB added to a key"],
            [.. cases.Select(one => Measure(one.File, one.Horizons, rounds: bench.Quick ? 1 : 5))]);
        return Task.CompletedTask;
    }

    private static string[] Measure(string file, double[] horizons, int rounds)
    {
        Random random = new(1);
        InputItem[] events =
            [.. RealStreams.Times(file).Select(time => new InputItem(new StreamEvent("a", time) { Mark = random.Next(1, 500) }))];
        InputBatch[] turns = [.. events.Chunk(EventsPerTurn).Select(items => new InputBatch(items))];

        // Each turn's shortest time over the rounds, without and with the horizons.
        double[][] seconds = [.. Enumerable.Range(0, 2).Select(_ => Enumerable.Repeat(double.MaxValue, turns.Length).ToArray())];
        long outlooks = 0;
        byte[] saved = [];
        for (int round = 0; round < rounds; round++)
        {
            using Engine plain = Engine.InEventTime(new(), sorted: true, new FullKey.CopyingPool());
            using Engine forecasting = Engine.InEventTime(new() { HorizonSeconds = horizons }, sorted: true, new FullKey.CopyingPool());
            for (int turn = 0; turn < turns.Length; turn++)
            {
                seconds[0][turn] = Math.Min(seconds[0][turn], Time(plain, turns[turn]));
                seconds[1][turn] = Math.Min(seconds[1][turn], Time(forecasting, turns[turn]));
            }

            outlooks = forecasting.Counts.Outlooks;
            saved = StateCodec.Write(forecasting.Table.Find("a")!.Outlooks!.Saved);
        }

        double[] micros = [.. seconds.Select(each => 1e6 * each.Sum() / events.Length)];
        return
        [
            file,
            string.Join(", ", horizons),
            $"{events.Length / (double)outlooks:F1}",
            $"{micros[0]:F2}",
            $"{micros[1] - micros[0]:F2}",
            $"{BytesInMemory(saved) / 1000:F1}",
        ];
    }

    private static double Time(Engine engine, InputBatch turn)
    {
        long began = Stopwatch.GetTimestamp();
        engine.Process(turn, batch => batch.Clear()).Clear();
        return Stopwatch.GetElapsedTime(began).TotalSeconds;
    }

    private static double BytesInMemory(byte[] saved)
    {
        long before = GC.GetTotalMemory(forceFullCollection: true);
        KeyOutlooks.State[] copies = [.. Enumerable.Range(0, Copies).Select(_ => StateCodec.Read<KeyOutlooks.State>(saved))];
        long after = GC.GetTotalMemory(forceFullCollection: true);
        GC.KeepAlive(copies);
        return (after - before) / (double)Copies;
    }
}
