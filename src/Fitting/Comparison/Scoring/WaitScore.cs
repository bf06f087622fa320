using MathNet.Numerics.Integration;

namespace StreamMtd.Fitting.Comparison;

/// <summary>How one forecast did against the wait that came. All but the log score are in seconds.</summary>
/// <param name="LogScore">The log density at the wait.</param>
/// <param name="Crps">The continuous ranked probability score.</param>
/// <param name="MedianError">The forecast's median less the wait.</param>
/// <param name="MeanError">The forecast's mean less the wait.</param>
/// <param name="IntervalScore">The 90% interval's width, plus 20 times the distance by which the wait lay outside it.</param>
/// <param name="Covered">Whether the wait lay in that interval.</param>
internal readonly record struct WaitScore(
    double LogScore,
    double Crps,
    double MedianError,
    double MeanError,
    double IntervalScore,
    bool Covered)
{
    private const double Tail = 0.05;

    // CRPS is twice the pinball loss integrated over all levels, and the mean is the quantile integrated over them.
    // A quadrature serves every model alike, and stays finite for a forecast whose tail is too heavy to have a mean.
    private static readonly (double Level, double Weight)[] Nodes = CreateNodes();
    private static readonly double[] NodeLevels = [.. Nodes.Select(node => node.Level)];
    private static readonly int LowIndex = Array.IndexOf(NodeLevels, Tail);
    private static readonly int HighIndex = Array.IndexOf(NodeLevels, 1 - Tail);

    /// <summary>The levels at which a forecast's quantiles are needed.</summary>
    public static ReadOnlySpan<double> Levels => NodeLevels;

    /// <summary>Scores the forecaster's coming wait, and moves it on.</summary>
    public static WaitScore Of(IWaitForecaster forecaster, double wait)
    {
        Span<double> quantiles = stackalloc double[Levels.Length];
        forecaster.Quantiles(Levels, quantiles);
        return Of(quantiles, forecaster.Observe(wait), wait);
    }

    /// <summary>Scores a forecast from its quantiles at <see cref="Levels"/>.</summary>
    public static WaitScore Of(ReadOnlySpan<double> quantiles, double logScore, double wait)
    {
        double crps = 0;
        double mean = 0;
        for (int k = 0; k < Nodes.Length; k++)
        {
            (double level, double weight) = Nodes[k];
            crps += 2 * weight * (wait - quantiles[k]) * (wait < quantiles[k] ? level - 1 : level);
            mean += weight * quantiles[k];
        }

        double low = quantiles[LowIndex];
        double high = quantiles[HighIndex];
        double miss = Math.Abs(wait - Math.Clamp(wait, low, Math.Max(low, high)));
        return new(logScore, crps, quantiles[Nodes.Length / 2] - wait, mean - wait, high - low + (miss / Tail), miss == 0);
    }

    private static (double, double)[] CreateNodes()
    {
        GaussLegendreRule rule = new(0, 1, order: 11);
        return [.. rule.Abscissas.Zip(rule.Weights).Append((Tail, 0)).Append((1 - Tail, 0)).Order()];
    }
}
