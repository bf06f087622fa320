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

    public override string Summary => "endogeneity and influence against simulated truths, the coverage of its intervals, and its cost";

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
        WriteCoverage(bench.Quick ? 10 : 400);
        BenchContext.Table(["types", "ms to fit 2,000 waits"], ((int[])[1, 3, 12, 16]).Select(Cost));
        return Task.CompletedTask;
    }

    private static void WriteCoverage(int trials)
    {
        // The constants of the interval were chosen on lower seeds.
        int nextSeed = 1_000_000;
        InfluenceTrial[] Run(int count, int events, double tick = 0, bool areRelated = true)
        {
            nextSeed += count;
            return [.. Enumerable.Range(nextSeed - count, count).Select(seed => InfluenceTrial.Run(seed, events, tick, areRelated))];
        }

        InfluenceTrial[] fine =
        [
            .. ((int[])[200, 600, 2000]).SelectMany(events => Run(trials, events)),
            .. Run(trials / 2, 8000),
            .. Run(trials / 4, 30_000),
        ];
        InfluenceTrial[] coarse = [.. ((double[])[0.01, 0.1, 1]).SelectMany(tick => Run(trials / 2, 2000, tick))];
        IEnumerable<string[]> By<T>(InfluenceTrial[] all, Func<InfluenceTrial, T> key, Func<T, string> name) =>
            all.GroupBy(key).OrderBy(group => group.Key).Select(group => Coverage(name(group.Key), [.. group]));
        BenchContext.Table(
            ["streams", "pairs", "held", "zero", "weak", "strong", "false leads", "fits with one", "strong stated", "mean width"],
            [
                Coverage("all", [.. fine, .. coarse]),
                .. By(fine, trial => trial.Types, types => $"{types} types"),
                .. By(fine, trial => trial.Events, events => $"{events:N0} events"),
                .. By(fine, trial => trial.Delay, delay => delay),
                .. By(coarse, trial => trial.Tick, tick => $"tick of {tick}"),
                Coverage("unrelated types", Run(trials, 2000, areRelated: false)),
            ]);
    }

    private static string[] Coverage(string name, InfluenceTrial[] trials)
    {
        (Influence Fit, double Truth)[] pairs = [.. trials.SelectMany(trial => trial.Pairs)];
        static bool IsNoLead((Influence Fit, double Truth) pair) => pair.Truth == 0 && pair.Fit.Source != pair.Fit.Target;
        string Share(Func<IEnumerable<(Influence, double)>, double> measure, Func<(Influence Fit, double Truth), bool> isChosen) =>
            pairs.Any(isChosen) ? $"{100 * measure(pairs.Where(isChosen)):F1}%" : "";
        return
        [
            name,
            $"{pairs.Length:N0}",
            Share(InfluenceTrial.Coverage, _ => true),
            Share(InfluenceTrial.Coverage, pair => pair.Truth == 0),
            Share(InfluenceTrial.Coverage, pair => pair.Truth is > 0 and <= InfluenceTrial.WeakMax),
            Share(InfluenceTrial.Coverage, pair => pair.Truth > InfluenceTrial.WeakMax),
            Share(InfluenceTrial.Stated, IsNoLead),
            $"{trials.Average(trial => trial.Pairs.Any(pair => IsNoLead(pair) && pair.Fit.StandsOut) ? 100 : 0):F1}%",
            Share(InfluenceTrial.Stated, pair => pair.Truth > InfluenceTrial.WeakMax),
            $"{pairs.Average(pair => pair.Fit.High - pair.Fit.Low):F2}",
        ];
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
