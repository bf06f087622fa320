using MathNet.Numerics.Statistics;
using StreamMtd.Fitting;
using StreamMtd.Fitting.Comparison;
using StreamMtd.Model;

namespace StreamMtd.Bench;

/// <summary>The paper's fit to each hour of an AUD/USD week, and its forecast of the wait that spans each hour's end.</summary>
internal static class PaperHours
{
    // The week opens on a Sunday evening, with a few hundred events an hour.
    private const int ThinHours = 5;

    public static void Run(FitOptions options)
    {
        TimingOptions timing = new() { ResolutionSeconds = 0 };
        EventTime[] week = [.. RealStreams.Times("audusd-week.csv")];
        FitWindow[] windows = [.. FitWindow.Cut(StreamEvent.DefaultKey, week, Extent.OfSeconds(3600))];
        options = options with { Family = Family.Named("cluster"), Threads = 1 };
        (WaitSeries Series, Posterior Posterior)[] hours =
        [
            .. windows
                .AsParallel()
                .AsOrdered()
                .Select(window => window.ToWaits(timing).Series)
                .Select(series => (series, Sampler.Fit(series, options).Posterior)),
        ];

        double[] endogeneity = [.. hours.Select(hour => hour.Posterior.Endogeneity)];
        Console.WriteLine($"### Endogeneity over {hours.Length} AUD/USD hours\n");
        BenchContext.Table(
            ["", "lower quartile", "median", "upper quartile"],
            [
                ["the paper", "0.59", "0.68", "0.74"],
                [
                    "ours",
                    .. ((double[])[0.25, 0.5, 0.75]).Select(level => $"{endogeneity.QuantileCustom(level, QuantileDefinition.R7):F3}"),
                ],
            ]);

        Forecasts([
            .. hours.Zip(windows.Skip(1), (hour, next) =>
                new Crossing(hour.Posterior, hour.Series, next.Times[0].SecondsSince(next.Start))),
        ]);
    }

    private static void Forecasts(Crossing[] crossings)
    {
        WaitScore[] ScoreAll(Func<Crossing, (double Elapsed, double Observed)> question) =>
            [
                .. crossings
                    .AsParallel()
                    .AsOrdered()
                    .Select(crossing =>
                        Score(crossing.Posterior, crossing.Series, question(crossing).Elapsed, question(crossing).Observed)),
            ];
        static string[] Row(string label, WaitScore[] waits) =>
            [
                label,
                .. (
                    (double[])
                        [
                            Scores.Of(waits).MedianAbsoluteError,
                            Scores.Of(waits).Rmse,
                            waits.Select(wait => wait.MedianError).RootMeanSquare(),
                            Scores.Of(waits).Crps,
                        ]
                ).Select(score => $"{score:F2}"),
            ];

        WaitScore[] given = ScoreAll(crossing => (crossing.Series.OpenWait, crossing.Remaining));
        Console.WriteLine($"### The {crossings.Length} waits that span an hour's end\n");
        BenchContext.Table(
            ["forecast", "median absolute error", "RMSE of the mean", "RMSE of the median", "CRPS"],
            [
                ["the paper", "0.59", "4.57", "", "0.98"],
                ["the paper's renewal Hawkes process (quoted)", "1.41", "7.22", "", "1.47"],
                Row("ours, given the wait so far", given),
                Row($"the same, without the first {ThinHours} hours", given[ThinHours..]),
                Row("ours, as if an event ended the hour", ScoreAll(crossing => (0, crossing.Remaining))),
                Row(
                    "ours, ignoring that the wait spans the end",
                    ScoreAll(crossing => (0, crossing.Series.OpenWait + crossing.Remaining))),
            ]);
        double before = crossings.Select(crossing => crossing.Series.OpenWait).Median();
        double after = crossings.Select(crossing => crossing.Remaining).Median();
        int longerBefore = crossings.Count(crossing => crossing.Series.OpenWait > crossing.Remaining);
        Console.WriteLine(
            $"The median part of these waits is {before:F2} s before the hour's end and {after:F2} s after it. "
                + $"The part before is the longer in {longerBefore}.\n");
    }

    private static WaitScore Score(Posterior posterior, WaitSeries series, double elapsed, double observed)
    {
        Prediction prediction = new(posterior.Draws.Thin(200), series.Slice(series.Count - posterior.Lags, posterior.Lags), elapsed);
        return WaitScore.Of(
            [.. WaitScore.Levels.ToArray().Select(prediction.Quantile)],
            Math.Log(prediction.Density(observed)),
            observed);
    }

    /// <summary>An hour's fit, and the seconds from its end to the next event.</summary>
    private sealed record Crossing(Posterior Posterior, WaitSeries Series, double Remaining);
}
