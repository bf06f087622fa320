using MathNet.Numerics;
using MathNet.Numerics.RootFinding;
using StreamMtd.Model;

namespace StreamMtd.Fitting.Checks;

/// <summary>Works out the checks of a posterior against the waits that it was fitted to.</summary>
internal static class FitChecker
{
    private const int IntensityPointsMax = 2000;
    private const int SeasonPoints = 241;

    // A long window has a narrow posterior, which a few draws describe.
    private const int LongWindow = 20_000;

    public static FitChecks Run(Posterior posterior, WaitSeries series, FitOptions options, CancellationToken cancellation = default)
    {
        DrawSet draws = posterior.Draws.Spread(series.Count > LongWindow ? 16 : 64);
        (double[] pit, Curve intensity) = PitAndIntensity(draws, series, cancellation);
        int lags = Math.Min(Math.Max(30, 2 * posterior.Lags), series.Count / 2);
        double[] acf = Correlations.Acf(series.Waits, lags);
        return new FitChecks
        {
            Pit = pit,
            PitDistance = KolmogorovDistance(pit),
            Acf = acf,
            Pacf = Correlations.Pacf(acf),
            PitAcf = Correlations.Acf(pit, lags),
            CorrelationBand = 1.96 / Math.Sqrt(series.Count),
            Intensity = intensity,
            Margin = MarginCheck.Of(posterior, series, cancellation),
            Season = posterior.Season is { } season ? SeasonCurve(season, posterior.Draws.Thin(400)) : null,
            PriorWeights = PriorWeights(options.Priors.Concentrations(posterior.Lags)),
            Criteria = Criteria.Of(posterior, series),
            Warnings = FitWarnings.Of(posterior, series, options),
        };
    }

    private static double KolmogorovDistance(double[] pit) =>
        pit.Order().Select((value, rank) => Math.Abs(value - ((rank + 0.5) / pit.Length))).Max() + (0.5 / pit.Length);

    private static (double[] Pit, Curve Intensity) PitAndIntensity(DrawSet draws, WaitSeries series, CancellationToken cancellation)
    {
        int lags = draws.Layout.Lags;
        Mixture mixture = Mixture.Fast(draws);
        mixture.Append(series.Slice(0, lags));
        double[] pit = new double[series.Count - lags];
        int stride = (pit.Length + IntensityPointsMax - 1) / IntensityPointsMax;
        List<(double Time, double Rate, double Band)> points = [];
        for (int i = lags; i < series.Count; i++)
        {
            cancellation.ThrowIfCancellationRequested();
            mixture.Start = series.StartOf(i);
            Tail tail = mixture.TailAt(series.Waits[i]);
            pit[i - lags] = -LogMath.ExpM1(tail.LogSurvival);
            if (i % stride == 0)
            {
                double band = Math.Exp(1.96 * mixture.LastLogIntensitySd());
                if (double.IsFinite(tail.Hazard * band))
                {
                    points.Add((series.Ends[i].SecondsSince(default), tail.Hazard, band));
                }
            }

            mixture.Append(series.Waits[i], series.Ends[i]);
        }

        Curve intensity = new(
            [.. points.Select(point => point.Time)],
            [.. points.Select(point => point.Rate)],
            [.. points.Select(point => point.Rate / point.Band)],
            [.. points.Select(point => point.Rate * point.Band)]);
        return (pit, intensity);
    }

    private static Curve SeasonCurve(Season season, DrawSet draws)
    {
        double[] times = Generate.LinearSpaced(SeasonPoints, 0, season.PeriodSeconds);
        double[] Factors(int draw) =>
            [.. times.Select(time => Math.Exp(season.LogFactor(draws.Layout.SeasonPart(draws[draw]), time / season.PeriodSeconds)))];
        return Curve.Across(times, [.. Enumerable.Range(0, draws.Count).Select(Factors)]);
    }

    /// <summary>Each weight of a Dirichlet distribution is Beta(its concentration, the others' sum).</summary>
    private static Curve PriorWeights(double[] concentrations)
    {
        double total = concentrations.Sum();
        double Quantile(double own, double level)
        {
            if (own >= total)
            {
                return 1;
            }

            double Residual(double weight) => SpecialFunctions.BetaRegularized(own, total - own, weight) - level;
            if (own > 0 && Brent.TryFindRoot(Residual, 1e-9, 1, accuracy: 1e-6, maxIterations: 200, out double root))
            {
                return root;
            }

            return Math.Round(own / total);
        }

        return new(
            [.. concentrations.Select((_, lag) => lag + 1.0)],
            [.. concentrations.Select(own => own / total)],
            [.. concentrations.Select(own => Quantile(own, 0.025))],
            [.. concentrations.Select(own => Quantile(own, 0.975))]);
    }
}
