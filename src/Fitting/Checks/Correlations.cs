using System.Numerics.Tensors;

namespace StreamMtd.Fitting.Checks;

/// <summary>How a series depends on its own past.</summary>
internal static class Correlations
{
    /// <summary>The sample autocorrelations at lags 1 to <paramref name="lags"/>. They are 0 for a constant series.</summary>
    public static double[] Acf(double[] series, int lags)
    {
        double mean = series.Average();
        double[] centred = [.. series.Select(value => value - mean)];
        double Products(int lag) => lag < centred.Length ? TensorPrimitives.Dot<double>(centred.AsSpan(lag), centred.AsSpan(..^lag)) : 0;
        double squares = Products(0);
        return [.. Enumerable.Range(1, lags).Select(lag => squares > 0 ? Products(lag) / squares : 0)];
    }

    /// <summary>The partial autocorrelations, by the Durbin-Levinson recursion.</summary>
    public static double[] Pacf(double[] acf)
    {
        double[] partial = new double[acf.Length];
        double[] coefficients = [];
        double unexplained = 1;
        for (int k = 0; k < acf.Length && unexplained > 0; k++)
        {
            double[] earlier = coefficients;
            double predicted = earlier.Select((value, j) => value * acf[k - 1 - j]).Sum();
            double last = (acf[k] - predicted) / unexplained;
            partial[k] = last;
            coefficients = [.. earlier.Select((value, j) => value - (last * earlier[k - 1 - j])), last];
            unexplained *= 1 - (last * last);
        }

        return partial;
    }
}
