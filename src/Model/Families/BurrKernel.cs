using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace StreamMtd.Model;

/// <summary>With u = (wait / scale)^γ, u given the lagged u′ has survival (1 + u / (1 + u′))^−κ.</summary>
/// <param name="Scale">λ, in seconds.</param>
/// <param name="Gamma">γ. At 1 the kernel is Lomax.</param>
/// <param name="Shape">κ, above 1.</param>
internal readonly record struct BurrKernel(double Scale, double Gamma, double Shape)
{
    /// <summary>Floats round 1 + u to seven digits, and the shape multiplies that error. Fits stay below this.</summary>
    public const double VectorShapeMax = 1e4;

    /// <summary>The stationary distribution, Burr(γ, λ, κ − 1).</summary>
    public Margin Margin()
    {
        BurrKernel margin = this with { Shape = Shape - 1 };
        double mean =
            margin.Shape * Gamma > 1
                ? Scale * margin.Shape * SpecialFunctions.Beta(margin.Shape - (1 / Gamma), 1 + (1 / Gamma))
                : double.PositiveInfinity;
        return new Margin(wait => margin.LogDensity(wait, 0), wait => margin.LogSurvival(wait, 0), Scale, () => mean);
    }

    public double LogDensity(double wait, double lagged)
    {
        double logRatio = LogRatio(wait, lagged);
        return Math.Log(Shape * Gamma / wait) + logRatio - ((Shape + 1) * LogMath.Softplus(logRatio));
    }

    public double LogSurvival(double wait, double lagged) => -Shape * LogMath.Softplus(LogRatio(wait, lagged));

    public double Draw(double lagged, Random random)
    {
        double logRatio = Math.Log(LogMath.ExpM1(Exponential.Sample(random, Shape)));
        return Scale * Math.Exp((logRatio + LogMath.Softplus(LogPower(lagged))) / Gamma);
    }

    private double LogPower(double wait) => Gamma * Math.Log(wait / Scale);

    private double LogRatio(double wait, double lagged) => LogPower(wait) - LogMath.Softplus(LogPower(lagged));
}
