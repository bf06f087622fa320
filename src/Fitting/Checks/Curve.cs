using MathNet.Numerics.Statistics;

namespace StreamMtd.Fitting.Checks;

/// <summary>An estimate and its 95% band at each of some points, which rise. Every number is finite.</summary>
internal sealed record Curve(double[] X, double[] Mean, double[] Low, double[] High)
{
    /// <summary>The mean and band of many curves over the same points. Values that are not finite are left out.</summary>
    public static Curve Across(double[] x, IReadOnlyList<double[]> curves)
    {
        double[] ValuesAt(int point) => [.. curves.Select(curve => curve[point]).Where(double.IsFinite).DefaultIfEmpty()];
        double[][] columns = [.. Enumerable.Range(0, x.Length).Select(ValuesAt)];
        return new(
            x,
            [.. columns.Select(Enumerable.Average)],
            [.. columns.Select(column => column.Quantile(0.025))],
            [.. columns.Select(column => column.Quantile(0.975))]);
    }
}
