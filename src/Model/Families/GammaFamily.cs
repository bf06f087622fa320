using System.Numerics.Tensors;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace StreamMtd.Model;

/// <summary>Gamma(shape m0, rate m1 + m2·v): a long wait is followed by a short one, as in a process that regulates itself.</summary>
internal sealed class GammaFamily()
    : Family(
        "gamma",
        new("m0", 0, 1e5, _ => Prior.LogNormal(0, 2)),
        new("m1", 0, double.PositiveInfinity, mean => Prior.LogNormal(-Math.Log(mean), 2.5)),
        new("m2", 0, double.PositiveInfinity, mean => Prior.LogNormal(-1 - (2 * Math.Log(mean)), 2.5)))
{
    public override double LogDensity(ReadOnlySpan<double> parameters, double wait, double lagged)
    {
        double scaled = Rate(parameters, lagged) * wait;
        return (parameters[0] * Math.Log(scaled)) - scaled - Math.Log(wait) - SpecialFunctions.GammaLn(parameters[0]);
    }

    public override double LogSurvival(ReadOnlySpan<double> parameters, double wait, double lagged)
    {
        double shape = parameters[0];
        double scaled = Rate(parameters, lagged) * wait;
        if (scaled < shape)
        {
            return LogMath.Log1P(-SpecialFunctions.GammaLowerRegularized(shape, scaled));
        }

        // Where the survival underflows, the first two convergents of its continued fraction are exact enough.
        double survival = scaled < 1e12 ? SpecialFunctions.GammaUpperRegularized(shape, scaled) : 0;
        if (survival > 1e-290)
        {
            return Math.Log(survival);
        }

        double continuedFraction = scaled + 1 - shape + ((shape - 1) / (scaled + 3 - shape));
        return (shape * Math.Log(scaled)) - scaled - SpecialFunctions.GammaLn(shape) - Math.Log(continuedFraction);
    }

    internal override double Draw(ReadOnlySpan<double> parameters, double lagged, Random random) =>
        Gamma.Sample(random, parameters[0], Rate(parameters, lagged));

    internal override void LogDensities(ReadOnlySpan<double> parameters, WaitColumn waits, WaitColumn lagged, Span<double> destination)
    {
        TensorPrimitives.Multiply(lagged.Values, parameters[2], destination);
        TensorPrimitives.Add(destination, parameters[1], destination);
        TensorPrimitives.Log(destination, destination);
        double shape = parameters[0];
        double constant = SpecialFunctions.GammaLn(parameters[0]);
        for (int i = 0; i < destination.Length; i++)
        {
            destination[i] =
                (shape * destination[i])
                + ((shape - 1) * waits.Logs[i])
                - (Rate(parameters, lagged.Values[i]) * waits.Values[i])
                - constant;
        }
    }

    /// <summary>Proportional to x^(m0−1) e^(−m1·x) (m1 + m2·x)^−m0, normalised by quadrature.</summary>
    internal override Margin MarginAt(ReadOnlySpan<double> parameters)
    {
        double m0 = parameters[0];
        double m1 = parameters[1];
        double m2 = parameters[2];
        double LogShape(double wait) => ((m0 - 1) * Math.Log(wait)) - (m1 * wait) - (m0 * Math.Log(m1 + (m2 * wait)));

        // The density of the log wait has one mode, at the root of x (m1 + m2·x) = m0.
        double mode = 2 * m0 / (m1 + Math.Sqrt((m1 * m1) + (4 * m0 * m2)));
        double Relative(double wait) => Math.Exp(LogShape(wait) - LogShape(mode));
        double Edge(double direction) =>
            Enumerable
                .Range(0, 60)
                .Select(step => mode * Math.Exp(direction * Math.Min(1e-3 * Math.Pow(1.3, step), 600)))
                .FirstOrDefault(wait => Relative(wait) * wait < 1e-18 * mode, mode * Math.Exp(direction * 600));
        double low = Edge(-1);
        double high = Edge(1);
        double total = Quadrature.OverLogScale(Relative, low, high);
        double logTotal = Math.Log(total) + LogShape(mode);
        return new Margin(
            wait => LogShape(wait) - logTotal,
            wait => wait <= low ? 0 : Math.Log(Quadrature.OverLogScale(Relative, wait, high + wait) / total),
            mode,
            () => Quadrature.OverLogScale(wait => wait * Relative(wait), low, high) / total);
    }

    internal override IEnumerable<Dictionary<string, double>> Guesses(WaitStatistics waits)
    {
        double shape = Math.Clamp(2.2 / (waits.LogSpread * waits.LogSpread), 0.1, 1e4);
        yield return new()
        {
            ["m0"] = shape,
            ["m1"] = 0.9 * shape / waits.Mean,
            ["m2"] = 0.1 * shape / (waits.Mean * waits.Mean),
        };
    }

    private static double Rate(ReadOnlySpan<double> parameters, double lagged) => parameters[1] + (parameters[2] * lagged);
}
