using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace StreamMtd.Model;

/// <summary>
/// A Gaussian copula with a log-normal(m, σ) margin. It is written in closed form, not as a <see cref="CopulaFamily"/>,
/// to stay accurate where the margin's distribution function rounds to 1.
/// </summary>
internal sealed class GaussianCopulaFamily()
    : Family(
        "gaussian-copula",
        new("m", double.NegativeInfinity, double.PositiveInfinity, mean => Prior.Normal(Math.Log(mean), 3)),
        new("sigma", 1e-5, double.PositiveInfinity, _ => Prior.LogNormal(0, 1.5)),
        new("rho", -1, 1, _ => Prior.Uniform(-1, 1)))
{
    public override double LogDensity(ReadOnlySpan<double> parameters, double wait, double lagged) =>
        LogNormal.PDFLn(Centre(parameters, Math.Log(lagged)), Spread(parameters), wait);

    public override double LogSurvival(ReadOnlySpan<double> parameters, double wait, double lagged) =>
        LogNormalTail((Math.Log(wait) - Centre(parameters, Math.Log(lagged))) / Spread(parameters));

    internal override double Draw(ReadOnlySpan<double> parameters, double lagged, Random random) =>
        LogNormal.Sample(random, Centre(parameters, Math.Log(lagged)), Spread(parameters));

    internal override void LogDensities(ReadOnlySpan<double> parameters, WaitColumn waits, WaitColumn lagged, Span<double> destination)
    {
        double precision = 1 / Spread(parameters);
        double constant = Math.Log(precision) - Constants.LogSqrt2Pi;
        for (int i = 0; i < destination.Length; i++)
        {
            double score = (waits.Logs[i] - Centre(parameters, lagged.Logs[i])) * precision;
            destination[i] = constant - (0.5 * score * score) - waits.Logs[i];
        }
    }

    internal override Margin MarginAt(ReadOnlySpan<double> parameters)
    {
        double m = parameters[0];
        double sigma = parameters[1];
        return new Margin(
            wait => LogNormal.PDFLn(m, sigma, wait),
            wait => LogNormalTail((Math.Log(wait) - m) / sigma),
            Math.Exp(m),
            () => Math.Exp(m + (sigma * sigma / 2)));
    }

    internal override IEnumerable<Dictionary<string, double>> Guesses(WaitStatistics waits) =>
        ((double[])[0.5, -0.5]).Select(rho => new Dictionary<string, double>
        {
            ["m"] = Math.Log(waits.Median),
            ["sigma"] = waits.LogSpread / 1.35,
            ["rho"] = rho,
        });

    private static double Centre(ReadOnlySpan<double> parameters, double logLagged) =>
        parameters[0] + (parameters[2] * (logLagged - parameters[0]));

    private static double Spread(ReadOnlySpan<double> parameters) => parameters[1] * Math.Sqrt(1 - (parameters[2] * parameters[2]));

    // Past 30 standard deviations erfc nears underflow, and Mills' ratio takes over.
    private static double LogNormalTail(double score) =>
        score switch
        {
            < 0 => LogMath.Log1P(-0.5 * SpecialFunctions.Erfc(-score / Constants.Sqrt2)),
            < 30 => Math.Log(0.5 * SpecialFunctions.Erfc(score / Constants.Sqrt2)),
            _ => (-0.5 * score * score) - Constants.LogSqrt2Pi - Math.Log(score + (1 / (score + (2 / score)))),
        };
}
