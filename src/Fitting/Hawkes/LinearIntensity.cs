using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;

namespace StreamMtd.Fitting;

/// <summary>
/// The maximum likelihood weights, none negative, of an intensity that is a sum of known terms. The problem is convex: a few steps
/// of EM come near, and Newton's method ends what EM would take thousands of steps over.
/// </summary>
internal sealed class LinearIntensity
{
    private const int EmSteps = 12;
    private const int NewtonStepsMax = 30;
    private const int SweepsMax = 200;
    private const double GainLeast = 1e-3;
    private const double Ridge = 1e-6;

    private readonly RateTerm[] _terms;
    private readonly double[] _intensity;
    private readonly double[] _inverse;

    /// <summary>At every event, one term at least must be above zero.</summary>
    public LinearIntensity(RateTerm[] terms, int events)
    {
        _terms = terms;
        _intensity = new double[events];
        _inverse = new double[events];
        Weights = [.. terms.Select(_ => 1.0)];
        Update();
        for (int step = 0; step < EmSteps; step++)
        {
            TensorPrimitives.Multiply<double>(Weights, Ratios(), Weights);
            Update();
        }

        double gain = double.PositiveInfinity;
        for (int step = 0; step < NewtonStepsMax && gain > GainLeast; step++)
        {
            gain = NewtonStep();
        }
    }

    /// <summary>The events that each term accounts for.</summary>
    public double[] Weights { get; }

    public double LogLikelihood => _intensity.Sum(Math.Log) - Weights.Sum();

    /// <summary>The terms from <paramref name="firstTested"/> on that survive backward elimination by Wald's statistic.</summary>
    public int[] Significant(int firstTested, double statisticLeast)
    {
        int[] used = [.. Enumerable.Range(0, _terms.Length).Where(term => Weights[term] > 1e-6)];
        double[] weights = Array.ConvertAll(used, term => Weights[term]);
        double[][] covariance = Matrix<double>.Build.DenseOfRowArrays(Information(used)).Inverse().ToRowArrays();
        List<int> tested = [.. Enumerable.Range(0, used.Length).Where(place => used[place] >= firstTested)];
        double Statistic(int place) => weights[place] * Math.Abs(weights[place]) / covariance[place][place];
        while (tested.Count > 0)
        {
            int weakest = tested.MinBy(Statistic);
            if (Statistic(weakest) >= statisticLeast)
            {
                break;
            }

            // The others are conditioned on its being zero, so a term like it takes over its events.
            tested.Remove(weakest);
            foreach (int place in tested)
            {
                double slope = covariance[place][weakest] / covariance[weakest][weakest];
                weights[place] -= slope * weights[weakest];
                TensorPrimitives.MultiplyAdd<double>(covariance[weakest], -slope, covariance[place], covariance[place]);
            }
        }

        return [.. tested.Select(place => used[place])];
    }

    /// <summary>Maximises a quadratic over weights that are not negative, by coordinate ascent.</summary>
    private static double[] BestChange(double[] weights, double[] gradient, double[][] information)
    {
        double[] change = new double[weights.Length];
        double[] slope = [.. gradient];
        double gain = double.PositiveInfinity;
        for (int sweep = 0; sweep < SweepsMax && gain > GainLeast / 100; sweep++)
        {
            gain = 0;
            for (int i = 0; i < weights.Length; i++)
            {
                double next = Math.Max(change[i] + (slope[i] / information[i][i]), -weights[i]);
                double move = next - change[i];
                if (move != 0)
                {
                    gain += move * slope[i];
                    change[i] = next;
                    TensorPrimitives.MultiplyAdd<double>(information[i], -move, slope, slope);
                }
            }
        }

        return change;
    }

    /// <summary>Returns about twice the gain in log likelihood that a full step promised.</summary>
    private double NewtonStep()
    {
        double[] ratios = Ratios();
        int[] free = [.. Enumerable.Range(0, _terms.Length).Where(term => Weights[term] > 0 || ratios[term] > 1)];
        double[] gradient = Array.ConvertAll(free, term => ratios[term] - 1);
        double[] change = BestChange(Array.ConvertAll(free, term => Weights[term]), gradient, Information(free));

        // The quadratic is a poor guide to a logarithm near zero, so no event may lose most of its intensity in one step.
        double[] relative = new double[_intensity.Length];
        for (int i = 0; i < free.Length; i++)
        {
            Add(_terms[free[i]], change[i], relative);
        }

        TensorPrimitives.Multiply<double>(relative, _inverse, relative);
        double length = 1 / Math.Max(1, TensorPrimitives.Min<double>(relative) / -0.7);
        for (int i = 0; i < free.Length; i++)
        {
            Weights[free[i]] += length * change[i];
        }

        Update();
        return TensorPrimitives.Dot<double>(gradient, change);
    }

    private static void Add(RateTerm term, double weight, double[] sums) =>
        TensorPrimitives.MultiplyAdd<double>(term.Values, weight, term.Within(sums), term.Within(sums));

    private void Update()
    {
        Array.Clear(_intensity);
        for (int term = 0; term < _terms.Length; term++)
        {
            Add(_terms[term], Weights[term], _intensity);
        }

        TensorPrimitives.Divide<double>(1, _intensity, _inverse);
    }

    /// <summary>Each term over the intensity, summed over the events. It is the gradient plus 1, and the factor of a step of EM.</summary>
    private double[] Ratios() => Array.ConvertAll(_terms, term => term.Dot(new(0, _inverse)));

    /// <summary>The observed information, with a ridge, since a rare type has fewer events than terms.</summary>
    private double[][] Information(int[] chosen)
    {
        double[][] information = Array.ConvertAll(chosen, _ => new double[chosen.Length]);
        RateTerm scaled = new(0, new double[_intensity.Length]);
        for (int row = 0; row < chosen.Length; row++)
        {
            RateTerm term = _terms[chosen[row]];
            Span<double> values = term.Within(scaled.Values);
            TensorPrimitives.Multiply<double>(term.Values, term.Within(_inverse), values);
            TensorPrimitives.Multiply<double>(values, term.Within(_inverse), values);
            for (int column = 0; column <= row; column++)
            {
                information[row][column] = scaled.Dot(_terms[chosen[column]]);
                information[column][row] = information[row][column];
            }

            information[row][row] = (information[row][row] * (1 + Ridge)) + 1e-12;
            values.Clear();
        }

        return information;
    }
}
