using MathNet.Numerics.Statistics;

namespace StreamMtd.Fitting.Comparison;

/// <summary>The scores of many forecasts together. See <see cref="WaitScore"/> for each.</summary>
internal sealed record Scores(
    double LogScore,
    double Crps,
    double MedianAbsoluteError,
    double Rmse,
    double IntervalScore,
    double Coverage)
{
    public static Scores Of(IReadOnlyList<WaitScore> waits) =>
        new(
            waits.Average(wait => wait.LogScore),
            waits.Average(wait => wait.Crps),
            waits.Select(wait => Math.Abs(wait.MedianError)).Median(),
            waits.Select(wait => wait.MeanError).RootMeanSquare(),
            waits.Average(wait => wait.IntervalScore),
            waits.Average(wait => wait.Covered ? 1.0 : 0));
}
