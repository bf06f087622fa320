using System.Diagnostics;
using System.Globalization;

namespace StreamMtd.Bench.Pipeline;

/// <summary>
/// Times whole commands in pairs, turn and turn about. BENCH_TOOL and BENCH_BASELINE may name the executables of an installed tool and
/// of another release.
/// </summary>
internal sealed class SpeedStudy : Study
{
    private const int Keys = 100;
    private const int EventsPerKey = 1000;

    public override string Name => "speed";

    public override string Summary => "replay beside another release, beside inspect and on two threads, and the time to the first record";

    public override Task RunAsync(BenchContext bench)
    {
        string built = Path.ChangeExtension(BenchContext.Tool, OperatingSystem.IsWindows() ? "exe" : null);
        string tool = Environment.GetEnvironmentVariable("BENCH_TOOL") ?? built;
        string week = BenchContext.Shared("data/audusd-week.csv");
        string month = BenchContext.Shared("data/nasa-july.csv.gz");
        string[] manyKeys = [tool, "replay", WritePoisson(bench.Scratch("keys.csv"), Keys, EventsPerKey), "--key", "key", "--threads"];
        string[] first = ["replay", WritePoisson(bench.Scratch("first.csv"), keys: 1, eventsPerKey: 102)];
        List<(string Name, string[] Command, string[] Yardstick)> pairs =
        [
            (
                "`replay --emit alerts` of `nasa-july`, and `inspect`",
                [tool, "replay", month, "--emit", "alerts"],
                [tool, "inspect", month]),
            ("`replay` of 100 keys on one thread, and on two", [.. manyKeys, "1"], [.. manyKeys, "2"]),
        ];
        if (Environment.GetEnvironmentVariable("BENCH_BASELINE") is { } baseline)
        {
            pairs.Add(("`replay` of `audusd-week`, and the baseline's", [tool, "replay", week], [baseline, "replay", week]));
            pairs.Add(("to the first forecast, and the baseline", [tool, .. first], [baseline, .. first]));
        }

        int rounds = bench.Quick ? 1 : 3;
        BenchContext.Table(
            [$"work, median of {rounds}", "seconds", "its yardstick's", "ratio"],
            pairs.Select(pair =>
            {
                (double Own, double Other)[] runs =
                [
                    .. Enumerable.Range(0, rounds).Select(_ => (Time(pair.Command), Time(pair.Yardstick))),
                ];
                double own = runs.Select(run => run.Own).Order().ElementAt(rounds / 2);
                double other = runs.Select(run => run.Other).Order().ElementAt(rounds / 2);
                return new[] { pair.Name, $"{own:F2}", $"{other:F2}", $"{own / other:F3}" };
            }));
        return Task.CompletedTask;
    }

    private static string WritePoisson(string path, int keys, int eventsPerKey)
    {
        Random random = new(1);
        double time = 1.7e9;
        File.WriteAllLines(path, Enumerable.Range(0, keys * eventsPerKey).Select(_ => Row()).Prepend("time,key"));
        return path;

        string Row()
        {
            time -= Math.Log(1 - random.NextDouble()) / keys;
            return string.Create(CultureInfo.InvariantCulture, $"{time:F6},key-{random.Next(keys)}");
        }
    }

    private static double Time(string[] command)
    {
        Stopwatch clock = Stopwatch.StartNew();
        using Process process = Process.Start(
            new ProcessStartInfo(command[0], command[1..]) { RedirectStandardOutput = true, RedirectStandardError = true })!;
        Task<string> log = process.StandardError.ReadToEndAsync();
        process.StandardOutput.BaseStream.CopyTo(Stream.Null);
        process.WaitForExit();
        return process.ExitCode == 0 ? clock.Elapsed.TotalSeconds : throw new InvalidOperationException(log.Result);
    }
}
