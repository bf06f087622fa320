using StreamMtd.Fitting;
using StreamMtd.Model;

namespace StreamMtd.Bench;

internal sealed class CompressionStudy : Study
{
    private static readonly double[] Levels = [0.05, 0.5, 0.95];

    public override string Name => "compression";

    public override string Summary => "how far live forecasts are from those of all the draws: median / 99th percentile, in percent";

    public override Task RunAsync(BenchContext bench)
    {
        BenchContext.Table(
            ["stream", "5% quantile", "median", "95% quantile", "intensity", "within 1%", "width of the band"],
            [.. BenchContext.TickStreams.Select(stream => Row(stream, bench.Quick ? 1 : 6))]);
        return Task.CompletedTask;
    }

    private static string[] Row(string stream, int places)
    {
        WaitSeries series = StreamSeries.Of(stream);
        List<double>[] errors =
        [
            [],
            [],
            [],
            [],
            [],
        ];
        double[] quantiles = new double[Levels.Length];
        for (int place = 0; place < places; place++)
        {
            int start = (int)((place + 0.5) * (series.Count - 3000) / places);
            WaitSeries window = series.Slice(start, 2000);
            Posterior posterior = Sampler.Fit(window, new FitOptions { Ess = Refitter.DefaultEss }).Posterior;
            Ensemble live = new(LiveModel.From(posterior, window), window, mixes: false);
            Mixture all = Mixture.Fast(posterior.Draws.Spread(posterior.DrawCount / Lanes.CountMax * Lanes.CountMax));
            all.Append(window);
            foreach (double wait in series.Waits.AsSpan(start + 2000, 1000))
            {
                live.Forecast.Quantiles(Levels, 0, quantiles);
                WaitEvaluation judged = live.Observe(wait, default);
                double[] ratios =
                [
                    .. Levels.Select((level, i) => quantiles[i] / QuantileSearch.Remaining(all, level, 0, 1e-3)),
                    judged.Intensity / all.TailAt(wait).Hazard,
                    Math.Log(judged.IntensityHigh / judged.Intensity) / (1.96 * all.LastLogIntensitySd()),
                ];
                all.Append(wait, default);
                for (int i = 0; i < errors.Length; i++)
                {
                    errors[i].Add(100 * Math.Abs(ratios[i] - 1));
                }
            }
        }

        Array.ForEach(errors, list => list.Sort());
        static string Cell(List<double> sorted) => $"{sorted[sorted.Count / 2]:F2} / {sorted[sorted.Count * 99 / 100]:F2}";
        return
        [
            stream,
            .. errors[..4].Select(Cell),
            $"{errors[..4].SelectMany(list => list).Average(error => error <= 1 ? 100.0 : 0):F1}%",
            Cell(errors[4]),
        ];
    }
}
