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
    private const double GainLeast = 1e-3;
    private const double Ridge = 1e-6;

    private readonly RateTerm[] _terms;
    private readonly double[] _events;
    private readonly double[] _intensity;

    // The events over the intensity, at each stamp.
    private readonly double[] _ratio;

    /// <param name="terms">At every stamp, one at least must be above zero.</param>
    /// <param name="events">Those on each stamp.</param>
    public LinearIntensity(RateTerm[] terms, double[] events)
    {
        _terms = terms;
        _events = events;
        _intensity = new double[events.Length];
        _ratio = new double[events.Length];
        Weights = [.. terms.Select(_ => 1.0)];
        Update();
        for (int step = 0; step < EmSteps; step++)
        {
            TensorPrimitives.Multiply<double>(Weights, Ratios(_terms), Weights);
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

    public double LogLikelihood => _intensity.Zip(_events, (rate, events) => events * Math.Log(rate)).Sum() - Weights.Sum();

    /// <summary>The variance of a tick's events over their mean. It is above 1 when they share stamps more than by chance.</summary>
    public double Dispersion(double tick) =>
        Math.Max(1, _intensity.Zip(_events, (rate, events) => events * (events - (rate * tick))).Sum() / _events.Sum());

    /// <summary>The log likelihood around this fit, in the weights of any terms, whether it has them or not.</summary>
    public Quadratic Expand(RateTerm[] terms) => new(Array.ConvertAll(Ratios(terms), ratio => ratio - 1), Information(terms));

    /// <summary>The terms from <paramref name="firstTested"/> on that survive backward elimination by Wald's statistic.</summary>
    public int[] Significant(int firstTested, double statisticLeast)
    {
        int[] used = [.. Enumerable.Range(0, _terms.Length).Where(term => Weights[term] > 1e-6)];
        double[] weights = Array.ConvertAll(used, term => Weights[term]);
        double[][] information = Information(Array.ConvertAll(used, term => _terms[term]));
        double[][] covariance = Matrix<double>.Build.DenseOfRowArrays(information).Inverse().ToRowArrays();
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

    /// <summary>Returns about twice the gain in log likelihood that a full step promised.</summary>
    private double NewtonStep()
    {
        double[] ratios = Ratios(_terms);
        int[] free = [.. Enumerable.Range(0, _terms.Length).Where(term => Weights[term] > 0 || ratios[term] > 1)];
        double[] gradient = Array.ConvertAll(free, term => ratios[term] - 1);
        Quadratic likelihood = new(gradient, Information(Array.ConvertAll(free, term => _terms[term])));
        double[] change = likelihood.BestChange(Array.ConvertAll(free, term => Weights[term]));

        // The quadratic is a poor guide to a logarithm near zero, so no event may lose most of its intensity in one step.
        double[] relative = new double[_intensity.Length];
        for (int i = 0; i < free.Length; i++)
        {
            Add(_terms[free[i]], change[i], relative);
        }

        TensorPrimitives.Divide<double>(relative, _intensity, relative);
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

        TensorPrimitives.Divide<double>(_events, _intensity, _ratio);
    }

    /// <summary>Each term over the intensity, summed over the events. It is the gradient plus 1, and the factor of a step of EM.</summary>
    private double[] Ratios(RateTerm[] terms) => Array.ConvertAll(terms, term => term.Dot(new(0, _ratio)));

    /// <summary>The observed information, with a ridge, since a rare type has fewer events than terms.</summary>
    private double[][] Information(RateTerm[] chosen)
    {
        double[][] information = Array.ConvertAll(chosen, _ => new double[chosen.Length]);
        RateTerm scaled = new(0, new double[_intensity.Length]);
        for (int row = 0; row < chosen.Length; row++)
        {
            RateTerm term = chosen[row];
            Span<double> values = term.Within(scaled.Values);
            TensorPrimitives.Multiply<double>(term.Values, term.Within(_ratio), values);
            TensorPrimitives.Divide<double>(values, term.Within(_intensity), values);
            for (int column = 0; column <= row; column++)
            {
                information[row][column] = scaled.Dot(chosen[column]);
                information[column][row] = information[row][column];
            }

            information[row][row] = (information[row][row] * (1 + Ridge)) + 1e-12;
            values.Clear();
        }

        return information;
    }
}
