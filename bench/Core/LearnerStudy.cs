using System.Globalization;
using System.IO.Compression;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Bench;

/// <summary>The peer cannot be timed apart from its reading and writing, so the learner is also timed with the same.</summary>
internal sealed class LearnerStudy : Study
{
    public override string Name => "learner";

    public override string Summary => "the learner's time and memory, beside the C++ peer";

    public override async Task RunAsync(BenchContext bench)
    {
        string[] lines = [.. PeerLines(BenchContext.Shared("data/marked/aapl.csv.gz"))];
        string input = bench.Scratch("learner.txt");
        await File.WriteAllLinesAsync(input, lines);
        string peer = await Peers.BuildAsync(bench, "online_hazard");
        List<string[]> rows = [];
        foreach (string mode in new[] { "times", "marks" })
        {
            string[] arguments = ["-c", "\"$0\" \"$1\" 16 <\"$2\" >/dev/null", peer, mode, input];
            double theirs = Timing.BestSeconds(() => BenchContext.ExecuteAsync("sh", arguments).Wait());
            IEnumerable<Arrival> read = File.ReadLines(input).Select(line => Parse(line, isLabelled: mode == "marks"));
            Arrival[] arrivals = [.. read];
            double withText = Timing.BestSeconds(() => Learn(read, TextWriter.Null));
            double alone = Timing.BestSeconds(() => Learn(arrivals, output: null));
            string Each(double seconds) => $"{1e6 * seconds / lines.Length:F2}";
            rows.Add([
                mode,
                Each(theirs),
                Each(withText),
                $"{withText / theirs:F2}",
                Each(alone),
                $"{BytesOf(Learn(arrivals, null)) / 1000:F1}",
            ]);
        }

        BenchContext.Table(["input", "the peer, µs an event", "the learner, with text", "÷ peer", "the learner alone", "KB"], rows);
    }

    private static Learner Learn(IEnumerable<Arrival> arrivals, TextWriter? output)
    {
        Learner learner = Learner.From(meanWait: 0.1, WaitSeries.Empty);
        foreach (Arrival arrival in arrivals)
        {
            if (arrival.Wait == 0)
            {
                learner.AddTie(arrival.Label);
                continue;
            }

            double logScore = learner.Forecast.TailAt(arrival.Wait / learner.Unit).LogDensity;
            double? typeLogScore = learner.Add(arrival.Wait, arrival.Label, isBreak: false);
            output?.WriteLine($"{logScore:F5} {typeLogScore:F5}");
        }

        return learner;
    }

    private static double BytesOf(Learner learner)
    {
        byte[] saved = StateCodec.Write(learner);
        long before = GC.GetTotalMemory(forceFullCollection: true);
        Learner[] copies = [.. Enumerable.Range(0, 1000).Select(_ => StateCodec.Read<Learner>(saved))];
        return (GC.GetTotalMemory(forceFullCollection: true) - before) / (double)copies.Length;
    }

    private static Arrival Parse(string line, bool isLabelled)
    {
        double[] numbers = Array.ConvertAll(line.Split(' '), text => double.Parse(text, CultureInfo.InvariantCulture));
        return new(default, numbers[3]) { Label = isLabelled ? new((byte)numbers[1], numbers[2]) : default };
    }

    // Each has the seconds since the first event, the type's number, the log of the mark, and the wait.
    private static IEnumerable<string> PeerLines(string path)
    {
        using StreamReader reader = new(new GZipStream(File.OpenRead(path), CompressionMode.Decompress));
        string[][] rows =
        [
            .. reader.ReadToEnd().Split('\n', StringSplitOptions.RemoveEmptyEntries).Skip(1).Select(line => line.Split(',')),
        ];
        static decimal Number(string text) => decimal.Parse(text, NumberStyles.Float, CultureInfo.InvariantCulture);
        TypeTable types = new();
        for (int i = 1; i < rows.Length; i++)
        {
            decimal time = Number(rows[i][0]);
            double mark = Math.Log(1 + (double)Number(rows[i][2]));
            yield return $"{time - Number(rows[0][0])} {types.CodeOf(rows[i][1])} {mark:F5} {time - Number(rows[i - 1][0])}";
        }
    }
}
