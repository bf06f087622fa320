using MathNet.Numerics;

namespace StreamMtd.Fitting.Comparison;

/// <summary>
/// Waits with survival (1 + (x/ψ)^γ / κ)^−κ. With memory, ψ' = ω + αx + βψ, which is the Burr ACD(1,1) model; without, ψ = ω,
/// which is a renewal process. The point is log γ, log κ, log ω, and with memory log α and logit β.
/// </summary>
internal sealed class BurrBaseline(bool hasMemory) : ParametricBaseline
{
    private static readonly double[][] AcdStarts =
    [
        [0, 1.5, -3, -3, 2],
        [0, 0, -2, -1.5, 0],
        [-0.5, 2, -6, -4, 4],
        [1, -1, -3, -3, 0],
    ];

    private static readonly double[][] RenewalStarts =
    [
        [0, 1.5, 0],
        [-1, 0, -2],
        [1, -1, -2],
    ];

    public override string Name => hasMemory ? "burr-acd" : "renewal";

    public override IEnumerable<double[]> Starts => hasMemory ? AcdStarts : RenewalStarts;

    public override double LogLikelihood(double[] point, double[] waits, int skipped, double[] gradient)
    {
        BurrForecaster model = new(point);
        double sum = 0;
        double byOmega = hasMemory ? 0 : 1;
        double byAlpha = 0;
        double byBeta = 0;
        for (int i = 0; i < waits.Length; i++)
        {
            double scale = model.Scale;
            (double logDensity, double logPower, double logBase) = model.Step(waits[i]);
            if (i >= skipped)
            {
                double share = 1 - Math.Exp(-logBase);
                double byLogPower = 1 - ((model.Kappa + 1) * share);
                double byScale = -model.Gamma * byLogPower / scale;
                sum += logDensity;
                gradient[0] += 1 + (byLogPower * logPower);
                gradient[1] += ((model.Kappa + 1) * share) - (model.Kappa * logBase);
                gradient[2] += byScale * byOmega * model.Omega;
                if (hasMemory)
                {
                    gradient[3] += byScale * byAlpha * model.Alpha;
                    gradient[4] += byScale * byBeta * model.Beta * (1 - model.Beta);
                }
            }

            byOmega = 1 + (model.Beta * byOmega);
            byAlpha = waits[i] + (model.Beta * byAlpha);
            byBeta = scale + (model.Beta * byBeta);
        }

        return sum;
    }

    // On a throttled feed γ would grow until no wait could be shorter than the window's shortest, and the next one that
    // was would ruin the score. So log γ has the prior that the Burr families give it.
    public override double LogPrior(double[] point, double[] gradient)
    {
        const double Variance = 1.5 * 1.5;
        gradient[0] -= point[0] / Variance;
        return -point[0] * point[0] / (2 * Variance);
    }

    public override IWaitForecaster Begin(double[] point) => new BurrForecaster(point);

    private sealed class BurrForecaster(double[] point) : IWaitForecaster
    {
        public double Gamma { get; } = Math.Exp(point[0]);

        public double Kappa { get; } = Math.Exp(point[1]);

        public double Omega { get; } = Math.Exp(point[2]);

        public double Alpha { get; } = point.Length > 3 ? Math.Exp(point[3]) : 0;

        public double Beta { get; } = point.Length > 3 ? SpecialFunctions.Logistic(point[4]) : 0;

        public double Scale { get; private set; } = point.Length > 3 ? 1 : Math.Exp(point[2]);

        public void Quantiles(ReadOnlySpan<double> levels, Span<double> waits)
        {
            for (int k = 0; k < levels.Length; k++)
            {
                // log(e^t − 1), in a form that a tiny κ cannot overflow.
                double logBase = -Math.Log(1 - levels[k]) / Kappa;
                double logOdds = logBase + Math.Log(-SpecialFunctions.Expm1(-logBase));
                waits[k] = Scale * Math.Exp((logOdds + point[1]) / Gamma);
            }
        }

        public double Observe(double wait) => Step(wait).LogDensity;

        /// <summary>Also returns the logs of (x/ψ)^γ and of 1 + (x/ψ)^γ / κ.</summary>
        public (double LogDensity, double LogPower, double LogBase) Step(double wait)
        {
            double logPower = Gamma * Math.Log(wait / Scale);
            double logOdds = logPower - point[1];

            // A huge κ multiplies this log, so it must keep its digits when the odds are tiny.
            double small = Math.Exp(-Math.Abs(logOdds));
            double log1PSmall = small < 1e-6 ? small * (1 - (small / 2)) : Math.Log(1 + small);
            double logBase = Math.Max(logOdds, 0) + log1PSmall;
            Scale = Omega + (Alpha * wait) + (Beta * Scale);
            return (point[0] + logPower - Math.Log(wait) - ((Kappa + 1) * logBase), logPower, logBase);
        }
    }
}
