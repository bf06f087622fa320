using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;

namespace StreamMtd.Model;

/// <summary>
/// Forecasts are linear in the lag weights, so a few draws can be given the posterior's mean weights exactly. Their choice
/// then only has to match the other parameters, which takes far fewer draws.
/// </summary>
internal static class WeightMatching
{
    // A lag with less is dropped, since every lag costs the same to evaluate. It moves a 95% quantile by about a thousandth at most.
    private const double LagWeightMin = 2e-4;

    /// <summary>Takes out of each draw's features the part that a regression on all its parameters puts down to its weights.</summary>
    public static void Discount(DrawSet draws, float[][] features)
    {
        Layout layout = draws.Layout;
        float[][] columns = [.. Enumerable.Range(0, layout.Width).Select(index => Standardized(draws, index))];
        float[][] products = [.. columns.Select(_ => new float[features[0].Length])];
        for (int draw = 0; draw < draws.Count; draw++)
        {
            for (int index = 0; index < columns.Length; index++)
            {
                TensorPrimitives.MultiplyAdd(features[draw], columns[index][draw], products[index], products[index]);
            }
        }

        // The weights sum to 1, so without a ridge the regression would have no single answer.
        Matrix<float> gram = Matrix<float>.Build.Dense(columns.Length, columns.Length, (i, j) =>
            TensorPrimitives.Dot<float>(columns[i], columns[j]) + (i == j ? 0.003f : 0));
        float[][] slopes = gram.Cholesky().Solve(Matrix<float>.Build.DenseOfRowArrays(products)).ToRowArrays();
        for (int draw = 0; draw < draws.Count; draw++)
        {
            for (int index = layout.Parameters.Count; index < columns.Length; index++)
            {
                TensorPrimitives.MultiplyAdd(slopes[index], -columns[index][draw], features[draw], features[draw]);
            }
        }
    }

    /// <summary>Rescales each lag's weight in <paramref name="few"/> until their mean is that of <paramref name="all"/>.</summary>
    public static DrawSet Match(DrawSet few, DrawSet all)
    {
        Layout layout = few.Layout;
        double[] wanted = Mean(Enumerable.Range(0, all.Count).Select(draw => layout.Weights(all[draw]).ToArray()), all.Shares);

        // A trace of the mean gives a rarely used lag something to scale.
        double[] WithTrace(int draw) => [.. layout.Weights(few[draw]).ToArray().Zip(wanted, (own, mean) => own + (0.02 * mean))];
        double[][] weights = [.. Enumerable.Range(0, few.Count).Select(WithTrace)];
        for (int pass = 0; pass < 12; pass++)
        {
            double[] mean = Mean(weights, few.Shares);
            foreach (double[] draw in weights)
            {
                for (int lag = 0; lag < draw.Length; lag++)
                {
                    draw[lag] = wanted[lag] > LagWeightMin ? draw[lag] * wanted[lag] / mean[lag] : 0;
                }

                TensorPrimitives.Divide(draw, draw.Sum(), draw);
            }
        }

        double[] Reweighted(int draw) => [.. few[draw][..layout.Parameters.Count], .. weights[draw]];
        return new DrawSet(layout, few.MeanWait, [.. Enumerable.Range(0, few.Count).SelectMany(Reweighted)], few.Shares);
    }

    private static double[] Mean(IEnumerable<double[]> rows, double[] shares)
    {
        double[]? mean = null;
        foreach ((double[] row, double share) in rows.Zip(shares))
        {
            mean ??= new double[row.Length];
            TensorPrimitives.MultiplyAdd(row, share, mean, mean);
        }

        return mean!;
    }

    /// <summary>One parameter over the draws, with mean 0 and length 1, or all zeros if it hardly varies.</summary>
    private static float[] Standardized(DrawSet draws, int index)
    {
        IReadOnlyList<Parameter> parameters = draws.Layout.Parameters;
        double ValueOf(int draw) => index < parameters.Count ? parameters[index].Free(draws[draw][index]) : draws[draw][index];
        double[] values = [.. Enumerable.Range(0, draws.Count).Select(ValueOf)];
        TensorPrimitives.Subtract(values, values.Average(), values);
        double length = TensorPrimitives.Norm<double>(values);
        return [.. values.Select(value => length is > 1e-6 and < double.PositiveInfinity ? (float)(value / length) : 0)];
    }
}
