using System.Diagnostics;
using StreamMtd.Fitting;
using StreamMtd.Model;
using static StreamMtd.Tests.Support.Rig.HawkesStreams;

namespace StreamMtd.Bench;

/// <summary>Endogeneity and influence on simulated streams, averaged over the windows that a live key would fit.</summary>
internal sealed class InfluenceStudy : Study
{
    private const int Seconds = 20_000;

    private static readonly double[] Ratios = [0.3, 0.6, 0.85];

    public override string Name => "influence";

    public override string Summary => "endogeneity and influence against the truth of simulated streams, and the cost of the fit";

    public override Task RunAsync(BenchContext bench)
    {
        IEnumerable<int> seeds = Enumerable.Range(101, bench.Quick ? 1 : 8);
        Excitation[] Fits(Func<int, WaitSeries> stream) =>
            [.. seeds.Select(stream).SelectMany(LiveWindows).Select(one => HawkesFit.Of(one))];
        string Endogeneity(Func<int, WaitSeries> stream) => $"{Fits(stream).Average(fit => fit.BranchingRatio):F3}";

        (string Name, Func<Random, double> Delay)[] kernels =
        [
            .. ((double[])[0.01, 0.2, 1, 3, 7]).Select(mean => ($"exponential, mean {mean}", Exponential(mean))),
            ("power law", PowerLaw(0.02)),
        ];
        BenchContext.Table(
            ["delay, in mean waits", .. Ratios.Select(ratio => $"truth {ratio}"), "worst error of influence, 3 types"],
            kernels.Select(
                string[] (kernel) =>
                    [
                        kernel.Name,
                        .. Ratios.Select(ratio =>
                            Endogeneity(seed =>
                                Hawkes(
                                    [
                                        [ratio],
                                    ],
                                    kernel.Delay,
                                    Seconds,
                                    seed))),
                        $"{ThreeTypesError(Fits(seed => Hawkes(ThreeTypes, kernel.Delay, Seconds, seed))):F3}",
                    ]));
        BenchContext.Table(
            ["Poisson stream, truth 0", "endogeneity"],
            [
                [
                    "steady",
                    Endogeneity(seed =>
                        Hawkes(
                            [
                                [0],
                            ],
                            Exponential(1),
                            Seconds,
                            seed)),
                ],
                .. ((int[])[5000, 1500, 600, 300]).Select(
                    string[] (period) =>
                        [$"rate swings ninefold every {period} events", Endogeneity(seed => Drifting(period, Seconds, seed))]),
            ]);
        BenchContext.Table(["types", "ms to fit 2,000 waits"], ((int[])[1, 3, 12, 16]).Select(Cost));
        return Task.CompletedTask;
    }

    private static string[] Cost(int types)
    {
        double[][] influence = [.. Enumerable.Repeat(Enumerable.Repeat(0.6 / types, types).ToArray(), types)];
        WaitSeries stream = Hawkes(influence, Exponential(0.1), Seconds, seed: 1);
        WaitSeries[] windows = [.. LiveWindows(stream).Where(window => window.Count == 2000)];
        long started = Stopwatch.GetTimestamp();
        Array.ForEach(windows, window => HawkesFit.Of(window));
        return [$"{types}", $"{Stopwatch.GetElapsedTime(started).TotalMilliseconds / windows.Length:F1}"];
    }
}
