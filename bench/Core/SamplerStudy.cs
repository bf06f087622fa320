using System.Text.Json;
using StreamMtd.Fitting;
using StreamMtd.Model;

namespace StreamMtd.Bench;

/// <summary>Effective draws a second on the busiest AUD/USD hour. Every sampler's draws are judged by the same estimator.</summary>
internal sealed class SamplerStudy : Study
{
    public override string Name => "sampler";

    public override string Summary => "effective draws a second, on one thread, beside the paper's Gibbs sampler and JAGS";

    public override async Task RunAsync(BenchContext bench)
    {
        List<(string Name, double Seconds, double Ess)> runs = [];
        (double seconds, Dictionary<string, double[]> draws) = await GibbsPeer.FitBusiestHourAsync(bench);
        runs.Add(("the paper's Gibbs sampler, in C++", seconds, LeastEss(draws, chains: 1)));
        try
        {
            (seconds, draws) = await JagsPeer.FitBusiestHourAsync(bench, bench.Quick ? 20 : 500);
            runs.Add(("JAGS, labels summed out", seconds, LeastEss(draws, chains: 1)));
        }
        catch (BadInputException missing)
        {
            Console.WriteLine($"JAGS was not run: {missing.Message}\n");
        }

        // Each fit is a new process, so its seconds include compiling the code, the search for modes and warm-up.
        foreach (int ess in (int[])[1000, 10_000])
        {
            List<(double Seconds, double Ess)> seeds = [];
            for (int seed = 1; seed <= 5; seed++)
            {
                await BenchContext.ExecuteAsync(
                    "dotnet",
                    [
                        BenchContext.Tool,
                        "fit",
                        BenchContext.Shared("data/audusd-hour.txt"),
                        .. "--family cluster --priors paper --start 0 --end 3600 --resolution 0 --threads 1".Split(' '),
                        "--ess",
                        $"{ess}",
                        "--seed",
                        $"{seed}",
                        "--out",
                        bench.Scratch("fit.json"),
                        "--draws",
                        bench.Scratch("draws.csv"),
                    ]);
                seconds = JsonElement
                    .Parse(await File.ReadAllTextAsync(bench.Scratch("fit.json")))
                    .GetProperty("samplingSeconds")
                    .GetDouble();
                seeds.Add((seconds, LeastEss(GibbsPeer.Columns(await File.ReadAllTextAsync(bench.Scratch("draws.csv"))), chains: 2)));
            }

            (double Seconds, double Ess) median = seeds.OrderBy(run => run.Ess / run.Seconds).ElementAt(2);
            runs.Add(($"`fit --ess {ess}`, median of 5 seeds", median.Seconds, median.Ess));
        }

        BenchContext.Table(
            ["sampler", "seconds", "least ESS", "ESS a second", "÷ Gibbs"],
            runs.Select(run =>
                (string[])
                    [
                        run.Name,
                        $"{run.Seconds:F2}",
                        $"{run.Ess:F0}",
                        $"{run.Ess / run.Seconds:0.##}",
                        $"{run.Ess / run.Seconds / (runs[0].Ess / runs[0].Seconds):0.##}",
                    ]));
    }

    private static double LeastEss(Dictionary<string, double[]> draws, int chains) =>
        draws
            .Where(column => column.Key[0] != 'w' || column.Value.Average() > Posterior.LeadingWeight)
            .Min(column => Convergence.Of(column.Value, chains).Ess);
}
