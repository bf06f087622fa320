using System.Numerics.Tensors;

namespace StreamMtd.Fitting;

/// <summary>
/// Effective sample size and split R-hat, as in Gelman and others, "Bayesian Data Analysis", third edition, section 11.5.
/// </summary>
internal static class Convergence
{
    /// <param name="draws">One parameter's draws, one chain after another, with chains of equal length.</param>
    /// <param name="chains">The number of chains. Each is cut in half, so that drift shows as disagreement.</param>
    public static (double Ess, double Rhat) Of(ReadOnlySpan<double> draws, int chains)
    {
        int length = draws.Length / chains / 2;
        double range = TensorPrimitives.Max(draws) - TensorPrimitives.Min(draws);
        if (length < 2)
        {
            return (draws.Length, 1);
        }

        // A weight may really be 0 or 1 throughout. Any other constant is a chain that never moved.
        if (!(range > 1e-300))
        {
            return (Math.Abs(draws[0]) < 1e-300 || draws[0] == 1 ? draws.Length : 0, 1);
        }

        // Dividing by the range keeps the squares of tiny weights from underflowing.
        double[][] halves = new double[2 * chains][];
        double[] means = new double[halves.Length];
        for (int half = 0; half < halves.Length; half++)
        {
            int chainStart = half / 2 * (draws.Length / chains);
            ReadOnlySpan<double> part = draws.Slice(chainStart + (half % 2 * length), length);
            double mean = TensorPrimitives.Average(part);
            halves[half] = new double[length];
            TensorPrimitives.Subtract(part, mean, halves[half]);
            TensorPrimitives.Divide<double>(halves[half], range, halves[half]);
            means[half] = (mean - draws[0]) / range;
        }

        double Autocovariance(int lag) =>
            halves.Average(half => TensorPrimitives.Dot<double>(half.AsSpan(lag), half.AsSpan(0, length - lag))) / length;
        double within = Math.Max(Autocovariance(0) * length / (length - 1), 1e-12);
        double pooled = (within * (length - 1) / length) + MathNet.Numerics.Statistics.ArrayStatistics.Variance(means);
        double Correlation(int lag) => lag == 0 ? 1 : 1 - ((within - Autocovariance(lag)) / pooled);

        // Geyer's initial monotone sequence: add pairs of correlations while they stay positive, each no larger than the last.
        double autocorrelationTime = -1;
        double pair = double.PositiveInfinity;
        for (int lag = 0; lag + 1 < length; lag += 2)
        {
            pair = Math.Min(pair, Correlation(lag) + Correlation(lag + 1));
            if (!(pair > 0))
            {
                break;
            }

            autocorrelationTime += 2 * pair;
        }

        return (halves.Length * length / Math.Max(autocorrelationTime, 1), Math.Sqrt(pooled / within));
    }
}
