using System.Numerics.Tensors;

namespace StreamMtd.Fitting;

/// <summary>A log likelihood to second order, as a function of the change in some weights.</summary>
/// <param name="Gradient">At no change.</param>
/// <param name="Information">The negative of the Hessian, which is positive definite.</param>
internal sealed record Quadratic(double[] Gradient, double[][] Information)
{
    private const int SweepsMax = 200;
    private const double GainLeast = 1e-5;

    public static Quadratic Zero(int size) => new(new double[size], [.. Enumerable.Range(0, size).Select(_ => new double[size])]);

    /// <summary>Adds another, each of whose weights is that factor times the same weight here.</summary>
    public void Add(Quadratic other, double[] factors)
    {
        for (int row = 0; row < factors.Length; row++)
        {
            Gradient[row] += other.Gradient[row] * factors[row];
            for (int column = 0; column < factors.Length; column++)
            {
                Information[row][column] += other.Information[row][column] * factors[row] * factors[column];
            }
        }
    }

    public double Gain(double[] change)
    {
        double gain = 0;
        for (int i = 0; i < change.Length; i++)
        {
            gain += change[i] * (Gradient[i] - (TensorPrimitives.Dot<double>(Information[i], change) / 2));
        }

        return gain;
    }

    /// <summary>The change that gains most and leaves no weight negative, by coordinate ascent.</summary>
    /// <param name="weights">Before the change.</param>
    /// <param name="reward">An extra gain for each unit of any weight.</param>
    public double[] BestChange(double[] weights, double reward = 0)
    {
        double[] change = new double[weights.Length];
        double[] slope = Array.ConvertAll(Gradient, one => one + reward);
        double gain = double.PositiveInfinity;
        for (int sweep = 0; sweep < SweepsMax && gain > GainLeast; sweep++)
        {
            gain = 0;
            for (int i = 0; i < weights.Length; i++)
            {
                double next = Math.Max(change[i] + (slope[i] / Information[i][i]), -weights[i]);
                double move = next - change[i];
                if (move != 0)
                {
                    gain += move * slope[i];
                    change[i] = next;
                    TensorPrimitives.MultiplyAdd<double>(Information[i], -move, slope, slope);
                }
            }
        }

        return change;
    }

    /// <summary>That of the kept weights, when the free ones are at their best and the rest do not change.</summary>
    public Quadratic Profile(int[] kept, int[] free)
    {
        int[] order = [.. kept, .. free];
        double[] gradient = Array.ConvertAll(order, i => Gradient[i]);
        double[][] information = Array.ConvertAll(order, row => Array.ConvertAll(order, column => Information[row][column]));
        for (int last = order.Length - 1; last >= kept.Length; last--)
        {
            for (int row = 0; row < last; row++)
            {
                double slope = information[row][last] / information[last][last];
                Span<double> values = information[row].AsSpan(0, last);
                gradient[row] -= slope * gradient[last];
                TensorPrimitives.MultiplyAdd<double>(information[last].AsSpan(0, last), -slope, values, values);
            }
        }

        return new(gradient[..kept.Length], Array.ConvertAll(information[..kept.Length], row => row[..kept.Length]));
    }
}
