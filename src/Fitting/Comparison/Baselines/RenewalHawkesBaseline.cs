using MathNet.Numerics;
using MathNet.Numerics.RootFinding;

namespace StreamMtd.Fitting.Comparison;

/// <summary>
/// The renewal Hawkes process (Wheatley, Filimonov and Sornette, 2016). Outside events, or immigrants, are a Weibull renewal process
/// with cumulative hazard (μt)^κ, and every event adds n b exp(−bt) to the intensity. The point is log μ, logit n, log b and log κ,
/// so at κ = 1 the first three are the point of a Hawkes process with one kernel.
/// </summary>
internal sealed class RenewalHawkesBaseline : ParametricBaseline
{
    public override string Name => "renewal-hawkes";

    // The kernel may explain near ties, or bursts, or leave both to the Weibull law and follow slower changes.
    public override IEnumerable<double[]> Starts =>
        [
            [-1, -0.5, 8, -0.3],
            [-1, 0, 1, 0],
            [-0.5, -0.5, -1, -0.5],
        ];

    public override double LogLikelihood(double[] point, double[] waits, int skipped, double[] gradient)
    {
        RenewalHawkesForecaster model = new(point);
        double[] ignored = new double[point.Length];
        double sum = 0;
        for (int i = 0; i < waits.Length; i++)
        {
            double logDensity = model.Step(waits[i], i < skipped ? ignored : gradient);
            sum += i < skipped ? 0 : logDensity;
        }

        return sum;
    }

    // On a regular feed κ would grow without end, and one missed beat would overflow the hazard. So κ is held near 10 at most.
    public override double LogPrior(double[] point, double[] gradient)
    {
        const double Stiffness = 1e5;
        double excess = Math.Max(0, point[3] - Math.Log(10));
        gradient[3] -= 2 * Stiffness * excess;
        return -Stiffness * excess * excess;
    }

    public override IWaitForecaster Begin(double[] point) => new RenewalHawkesForecaster(point);

    private sealed class RenewalHawkesForecaster(double[] point) : IWaitForecaster
    {
        private const double LogWaitBound = 100;

        private readonly LastImmigrantFilter _immigrants = new(logRate: point[0], shape: Math.Exp(point[3]));
        private readonly double _branchingRatio = SpecialFunctions.Logistic(point[1]);
        private readonly double _decay = Math.Exp(point[2]);

        // Σ exp(−bt) just after the newest event, and its derivative by b.
        private double _excitation = 1;
        private double _excitationByDecay;

        public void Quantiles(ReadOnlySpan<double> levels, Span<double> waits)
        {
            double logWait = 0;
            for (int k = 0; k < levels.Length; k++)
            {
                double survival = 1 - levels[k];
                double Excess(double at) => Survival(Math.Exp(at)) - survival;

                // Steps from the last quantile until the root is bracketed.
                double step = Excess(logWait) > 0 ? 1 : -1;
                while (Math.Abs(logWait) < LogWaitBound && Excess(logWait + step) * step > 0)
                {
                    logWait += step;
                }

                double low = Math.Min(logWait, logWait + step);
                logWait = Brent.TryFindRoot(Excess, low, low + 1, accuracy: 1e-8, maxIterations: 100, out double root)
                    ? root
                    : double.NaN;
                waits[k] = Math.Exp(logWait);
                if (double.IsNaN(logWait))
                {
                    waits[k..].Fill(double.NaN);
                    return;
                }
            }
        }

        public double Observe(double wait) => Step(wait, stackalloc double[point.Length]);

        /// <summary>Returns the wait's log density, and adds its gradient to <paramref name="gradient"/>.</summary>
        public double Step(double wait, Span<double> gradient)
        {
            double factor = HawkesBaseline.DecayFactor(_decay, wait);
            double left = _excitation * factor;
            double leftByDecay = (_excitationByDecay * factor) - (wait * left);
            double compensator = _branchingRatio * (_excitation - left);
            gradient[1] -= compensator * (1 - _branchingRatio);
            gradient[2] -= _branchingRatio * _decay * (_excitationByDecay - leftByDecay);
            _excitation = left + 1;
            _excitationByDecay = leftByDecay;

            double triggered = _branchingRatio * _decay * left;
            double triggeredByRatio = triggered * (1 - _branchingRatio);
            double triggeredByDecay = _branchingRatio * _decay * (left + (_decay * leftByDecay));
            return _immigrants.Step(wait, triggered, [0, triggeredByRatio, triggeredByDecay, 0], gradient) - compensator;
        }

        private double Survival(double wait) =>
            _immigrants.Survival(wait) * Math.Exp(-_branchingRatio * _excitation * (1 - HawkesBaseline.DecayFactor(_decay, wait)));
    }
}
