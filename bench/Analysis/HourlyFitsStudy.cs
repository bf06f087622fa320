using System.Diagnostics;
using System.Text.Json;

namespace StreamMtd.Bench;

internal sealed class HourlyFitsStudy : Study
{
    public override string Name => "hourly-fits";

    public override string Summary => "all 121 AUD/USD hours beside the paper's sampler on one";

    public override async Task RunAsync(BenchContext bench)
    {
        double peer = await GibbsPeer.SecondsForAsync(bench, GibbsPeer.PaperIterations);
        List<string[]> rows =
        [
            [
                $"label sampler, the busiest hour, {GibbsPeer.PaperIterations:N0} iterations{(bench.Quick ? " (scaled)" : "")}",
                "1",
                $"{peer:F1}",
                "1.00",
                "",
            ],
        ];
        foreach (int threads in ((int[])[Environment.ProcessorCount, 1]).Distinct().Take(bench.Quick ? 1 : 2))
        {
            long started = Stopwatch.GetTimestamp();
            (string output, _) = await BenchContext.ExecuteAsync(
                "dotnet",
                [
                    BenchContext.Tool,
                    "fit",
                    BenchContext.Shared("data/audusd-week.csv"),
                    "--every",
                    "1h",
                    "--family",
                    "cluster",
                    "--priors",
                    "paper",
                    "--resolution",
                    "0",
                    "--ess",
                    "400",
                    "--threads",
                    $"{threads}",
                    "--json",
                ]);
            double seconds = Stopwatch.GetElapsedTime(started).TotalSeconds;
            double[] ess = [.. output.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(LeastEss)];
            rows.Add([
                $"`fit --every 1h`, {ess.Length} hours, from start to exit",
                $"{threads}",
                $"{seconds:F1}",
                $"{seconds / peer:F2}",
                $"{ess.Min():F0}",
            ]);
        }

        BenchContext.Table(["work", "threads", "seconds", "time ÷ the label sampler's", "least ESS of any hour"], rows);
    }

    private static double LeastEss(string row) =>
        JsonElement
            .Parse(row)
            .GetProperty("parameters")
            .EnumerateObject()
            .Where(parameter =>
                !parameter.Name.StartsWith('w') || parameter.Value.GetProperty("mean").GetDouble() > Model.Posterior.LeadingWeight)
            .Min(parameter => parameter.Value.GetProperty("ess").GetDouble());
}
