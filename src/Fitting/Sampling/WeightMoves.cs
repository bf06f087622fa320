using System.Numerics.Tensors;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace StreamMtd.Fitting;

/// <summary>
/// A chain's lag weights. A Dirichlet is independent Gamma masses over their sum, so each mass can move alone against the
/// stored matrix. Masses are kept as logs, since the far lags' concentrations are so small that their draws underflow.
/// </summary>
internal sealed class WeightMoves
{
    // The prior of a far lag almost never proposes a weight that matters, so now and then an exponential of this mean does.
    private const double RareConcentration = 0.1;
    private const double TrialChance = 0.08;
    private const double TrialWeight = 0.04;

    private readonly double[] _concentrations;
    private readonly double _concentration;
    private readonly double[] _logWeights;
    private readonly double[] _stepSizes;
    private readonly float[] _weights;
    private readonly Random _random;

    // Within a sweep: the masses' sum at its start, and the sum of the weights as they drift from 1.
    private double _mass;
    private double _total;

    public WeightMoves(double[] concentrations, double[] start, Random random)
    {
        _concentrations = concentrations;
        _concentration = concentrations.Sum();
        _random = random;
        _logWeights = [.. start.Select(weight => Math.Log(Math.Max(weight, 1e-300)))];
        _stepSizes = [.. start.Select(weight => Math.Min(0.15 / weight, 3))];
        _weights = new float[start.Length];
        Normalize();
    }

    /// <summary>The weights, with negligible ones at zero.</summary>
    public ReadOnlySpan<float> Weights => _weights;

    public void CopyTo(Span<double> destination) => TensorPrimitives.Exp(_logWeights, destination);

    /// <summary>Moves each weight, and returns the new log likelihood.</summary>
    /// <param name="likelihood">Loaded with the current weights.</param>
    /// <param name="logLikelihood">Its value there.</param>
    /// <param name="tuning">How fast step sizes adapt: 0 once warm-up is over.</param>
    public double Sweep(WindowLikelihood likelihood, double logLikelihood, double tuning)
    {
        // The likelihood ignores the masses' sum, so that is drawn afresh from its prior.
        double logMass = LogGamma(_concentration);
        _mass = Math.Exp(logMass);
        _total = 0;
        foreach (float weight in _weights)
        {
            _total += weight;
        }

        for (int lag = 0; lag < _weights.Length; lag++)
        {
            // An independence proposal can switch a lag on or off in one move.
            double concentration = _concentrations[lag];
            bool tries = concentration < RareConcentration && _random.NextDouble() < TrialChance;
            double freshLogMass = tries ? Math.Log(Exponential.Sample(_random, TrialRate)) : LogGamma(concentration);
            double fresh = freshLogMass - logMass;
            double hastingsRatio = OverPrior(concentration, _logWeights[lag] + logMass) / OverPrior(concentration, fresh + logMass);
            Move(likelihood, lag, fresh, Math.Log(hastingsRatio), ref logLikelihood);

            // A random-walk proposal on the log weight.
            double from = _logWeights[lag];
            double to = from + (_stepSizes[lag] * Normal.Sample(_random, 0, 1));
            double logPriorRatio = (_concentrations[lag] * (to - from)) - (_mass * (Math.Exp(to) - Math.Exp(from)));
            bool matters = _weights[lag] > 0.01;
            bool moved = Move(likelihood, lag, to, logPriorRatio, ref logLikelihood);
            if (matters && tuning > 0)
            {
                double acceptance = moved ? 1 : 0;
                _stepSizes[lag] = Math.Min(_stepSizes[lag] * Math.Exp(tuning * (acceptance - 0.4)), 4);
            }
        }

        Normalize();
        return likelihood.Reweigh(_weights);
    }

    private double TrialRate => 1 / (TrialWeight * _concentration);

    private static float Rounded(double logWeight) =>
        logWeight > Math.Log(WindowLikelihood.NegligibleWeight) ? (float)Math.Exp(logWeight) : 0;

    private bool Move(WindowLikelihood likelihood, int lag, double logWeight, double logPriorRatio, ref double logLikelihood)
    {
        float weight = Rounded(logWeight);
        float change = weight - _weights[lag];

        // A sum far from 1 would cost the float mixture its digits. The limit is on the ratio, so a move and its reverse are barred alike.
        double total = _total + change;
        if (!(total > _total / 50 && total < _total * 50))
        {
            return false;
        }

        double proposed = change == 0 ? logLikelihood : likelihood.Try(lag, change, total);
        double logRatio = proposed - logLikelihood + logPriorRatio;
        if (!(logRatio >= 0 || _random.NextDouble() < Math.Exp(logRatio)))
        {
            return false;
        }

        if (change != 0)
        {
            likelihood.Apply(lag, change);
        }

        _logWeights[lag] = logWeight;
        _weights[lag] = weight;
        _total = total;
        logLikelihood = proposed;
        return true;
    }

    /// <summary>The density with which a fresh mass is proposed, over its prior density.</summary>
    private double OverPrior(double concentration, double logMass)
    {
        if (concentration >= RareConcentration)
        {
            return 1;
        }

        if (logMass < -300)
        {
            return 1 - TrialChance;
        }

        double exponent =
            SpecialFunctions.GammaLn(concentration) + ((1 - concentration) * logMass) + ((1 - TrialRate) * Math.Exp(logMass));
        return 1 - TrialChance + (TrialChance * TrialRate * Math.Exp(exponent));
    }

    /// <summary>The log of a Gamma(shape, 1) draw, by Gamma(shape + 1) · U^(1/shape).</summary>
    private double LogGamma(double shape) =>
        Math.Max(Math.Log(Gamma.Sample(_random, shape + 1, 1)) + (Math.Log(1 - _random.NextDouble()) / shape), -1e300);

    private void Normalize()
    {
        double total = 0;
        foreach (double logWeight in _logWeights)
        {
            if (logWeight > -50)
            {
                total += Math.Exp(logWeight);
            }
        }

        double logTotal = Math.Log(total);
        for (int lag = 0; lag < _weights.Length; lag++)
        {
            _logWeights[lag] -= logTotal;
            _weights[lag] = Rounded(_logWeights[lag]);
        }
    }
}
