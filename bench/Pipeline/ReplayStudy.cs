using System.Diagnostics;
using System.Text.Json;

namespace StreamMtd.Bench.Pipeline;

/// <summary>Runs the built tool as a user would, with no options, and times the whole process.</summary>
internal sealed class ReplayStudy : Study
{
    private const int PeerIterations = 50_000;

    public override string Name => "replay";

    public override string Summary => "time, peak memory and calibration of replay, beside 50,000 Gibbs iterations on one hour";

    public override async Task RunAsync(BenchContext bench)
    {
        double peerSeconds = await GibbsPeer.SecondsForAsync(bench, PeerIterations);
        List<string[]> rows = [];
        foreach (string stream in bench.Quick ? ["trades-week.csv"] : BenchContext.TickStreams)
        {
            string records = bench.Scratch("records.jsonl");
            string summaryPath = bench.Scratch("summary.json");
            (double seconds, long peakBytes) = await MeasureAsync([
                "replay",
                BenchContext.Shared($"data/{stream}"),
                "--out",
                records,
                "--summary",
                summaryPath,
            ]);
            JsonElement summary = JsonElement.Parse(await File.ReadAllTextAsync(summaryPath));
            rows.Add([
                stream,
                $"{summary.GetProperty("events").GetInt64():N0}",
                $"{summary.GetProperty("models")}",
                $"{seconds:F1}",
                $"{seconds / peerSeconds:F2}",
                $"{peakBytes / 1e6:F0}",
                string.Join(" / ", summary.GetProperty("coverage").EnumerateObject().Select(level => $"{level.Value.GetDouble():F3}")),
                $"{summary.GetProperty("meanLogScore").GetDouble() - BestEwmaScore(records):F3}",
            ]);
        }

        BenchContext.Table(
            ["stream", "events", "models", "seconds", "÷ Gibbs", "peak MB", "below 5% / 50% / 95%", "log score over EWMA"],
            rows);
        Console.WriteLine(
            $"The Gibbs sampler needs {peerSeconds:F1} s for {PeerIterations:N0} iterations. "
                + "The EWMA rate has the best of 13 weights, chosen in hindsight.\n");
    }

    private static async Task<(double Seconds, long PeakBytes)> MeasureAsync(string[] arguments)
    {
        Stopwatch clock = Stopwatch.StartNew();
        using Process tool = Process.Start(
            new ProcessStartInfo("dotnet", [BenchContext.Tool, .. arguments]) { RedirectStandardError = true })!;
        Task<string> log = tool.StandardError.ReadToEndAsync();
        long peak = 0;
        while (!tool.WaitForExit(20))
        {
            try
            {
                tool.Refresh();
                peak = Math.Max(peak, tool.PeakWorkingSet64);
            }
            catch (InvalidOperationException)
            {
                // It ended between the two calls, and the last reading stands.
            }
        }

        return tool.ExitCode == 0
            ? (clock.Elapsed.TotalSeconds, peak)
            : throw new InvalidOperationException($"replay failed: {await log}");
    }

    /// <summary>The mean log score, on the same waits, of an exponential whose mean follows them.</summary>
    private static double BestEwmaScore(string records)
    {
        double[] waits =
        [
            .. File.ReadLines(records)
                .Select(line => JsonElement.Parse(line))
                .Where(record => record.TryGetProperty("wait", out _) && !record.TryGetProperty("break", out _))
                .Select(record => record.GetProperty("wait").GetDouble()),
        ];
        return Enumerable
            .Range(0, 13)
            .Select(step => 0.3 * Math.Pow(0.6, step))
            .Max(weight =>
            {
                double mean = waits.Take(100).Average(),
                    score = 0;
                foreach (double wait in waits)
                {
                    score -= Math.Log(mean) + (wait / mean);
                    mean += weight * (wait - mean);
                }

                return score / waits.Length;
            });
    }
}
