namespace StreamMtd.Fitting;

/// <summary>The profile likelihood of the sum of some weights, none of which can be negative.</summary>
internal sealed class SumProfile
{
    private const double MultiplierLeast = 1e-2;
    private const double MultiplierMost = 1e7;
    private const int Bisections = 10;

    private readonly Quadratic _likelihood;
    private readonly double[] _weights;
    private readonly double _bestGain;

    /// <param name="likelihood">Of a change in the weights.</param>
    /// <param name="weights">Near the best.</param>
    public SumProfile(Quadratic likelihood, double[] weights)
    {
        _likelihood = likelihood;
        _weights = weights;
        double[] change = likelihood.BestChange(weights);
        _bestGain = likelihood.Gain(change);
        BestWeights = [.. weights.Zip(change, (weight, move) => weight + move)];
        DevianceOfZero = Deviance(Array.ConvertAll(weights, weight => -weight));
    }

    public double[] BestWeights { get; }

    public double Best => BestWeights.Sum();

    /// <summary>Twice the log likelihood that is lost when every weight is zero.</summary>
    public double DevianceOfZero { get; }

    /// <summary>The least sum within that deviance of the best.</summary>
    public double Least(double deviance) => DevianceOfZero <= deviance ? 0 : Math.Max(0, -Furthest(-1, deviance));

    public double Most(double deviance) => Furthest(1, deviance);

    /// <summary>The greatest value of sign · sum. Each Lagrange multiplier gives a bound on it, and the best bound is exact.</summary>
    private double Furthest(int sign, double deviance)
    {
        double below = MultiplierLeast;
        double above = MultiplierMost;
        double bound = double.PositiveInfinity;
        for (int step = 0; step < Bisections; step++)
        {
            double multiplier = Math.Sqrt(below * above);
            double[] change = _likelihood.BestChange(_weights, sign * multiplier);
            double spare = deviance - Deviance(change);
            bound = Math.Min(bound, (sign * (_weights.Sum() + change.Sum())) + (spare / (2 * multiplier)));
            (below, above) = spare > 0 ? (multiplier, above) : (below, multiplier);
        }

        return bound;
    }

    private double Deviance(double[] change) => 2 * (_bestGain - _likelihood.Gain(change));
}
