namespace StreamMtd.Fitting.Comparison;

/// <summary>
/// The intensity μ + Σ n_k b_k exp(−b_k t), summed over the times t since each earlier event.
/// The point is log μ, then each log(n_k / (1 − Σn)), then each log b_k. So Σn is under 1, and the process is stationary. Otherwise
/// a window that ends in a rush can give an explosive fit, for which the next lull costs thousands of nats.
/// </summary>
internal sealed class HawkesBaseline(int kernels) : ParametricBaseline
{
    private static readonly double[] FirstLogDecays = [-4, -2, 0, 2];
    private static readonly double[] LogDecaySteps = [2, 4];

    public override string Name => $"hawkes-{kernels}";

    // Real waits span up to nine orders of magnitude, so the starts spread the decays widely.
    public override IEnumerable<double[]> Starts =>
        kernels == 1
            ? FirstLogDecays.Append(5).Append(8).Select(decay => Start(decay, 0))
            : FirstLogDecays.SelectMany(decay => LogDecaySteps.Select(step => Start(decay, step)));

    public static double[] BranchingRatiosOf(double[] point)
    {
        double[] odds = [.. point.Skip(1).Take(point.Length / 2).Select(Math.Exp)];
        return [.. odds.Select(own => own / (1 + odds.Sum()))];
    }

    // The cut keeps clear of subnormal numbers, which are slow.
    public static double DecayFactor(double decay, double wait) => decay * wait < 200 ? Math.Exp(-decay * wait) : 0;

    public override double LogLikelihood(double[] point, double[] waits, int skipped, double[] gradient)
    {
        HawkesForecaster model = new(point);
        Span<double> excitationByDecay = stackalloc double[kernels];
        Span<double> before = stackalloc double[kernels];
        double[] byLogRatio = new double[kernels];
        double sum = 0;
        for (int i = 0; i < waits.Length; i++)
        {
            model.Excitation.CopyTo(before);
            (double intensity, double compensator) = model.Step(waits[i]);
            double counted = i >= skipped ? 1 : 0;
            sum += counted * (Math.Log(intensity) - compensator);
            gradient[0] += counted * model.Background * ((1 / intensity) - waits[i]);
            for (int k = 0; k < kernels; k++)
            {
                double decay = model.Decays[k];
                double branchingRatio = counted * model.BranchingRatios[k];
                double left = before[k] * model.DecayFactors[k];
                double leftByDecay = (excitationByDecay[k] * model.DecayFactors[k]) - (waits[i] * left);
                byLogRatio[k] += branchingRatio * ((decay * left / intensity) - (before[k] - left));
                gradient[1 + kernels + k] +=
                    branchingRatio * decay * (((left + (decay * leftByDecay)) / intensity) - (excitationByDecay[k] - leftByDecay));
                excitationByDecay[k] = leftByDecay;
            }
        }

        for (int k = 0; k < kernels; k++)
        {
            gradient[1 + k] += byLogRatio[k] - (model.BranchingRatios[k] * byLogRatio.Sum());
        }

        return sum;
    }

    public override IWaitForecaster Begin(double[] point) => new HawkesForecaster(point);

    private double[] Start(double firstLogDecay, double step) =>
        [
            -1,
            .. Enumerable.Repeat(Math.Log(1.5 / kernels), kernels),
            .. Enumerable.Range(0, kernels).Select(k => firstLogDecay + (k * step)),
        ];

    private sealed class HawkesForecaster(double[] point) : IWaitForecaster
    {
        public double Background { get; } = Math.Exp(point[0]);

        public double[] BranchingRatios { get; } = BranchingRatiosOf(point);

        public double[] Decays { get; } = [.. point.TakeLast(point.Length / 2).Select(Math.Exp)];

        /// <summary>Σ exp(−b_k t) just after the newest event.</summary>
        public double[] Excitation { get; } = [.. Enumerable.Repeat(1.0, point.Length / 2)];

        /// <summary>exp(−b_k x) for the wait x that was last looked at.</summary>
        public double[] DecayFactors { get; } = new double[point.Length / 2];

        public void Quantiles(ReadOnlySpan<double> levels, Span<double> waits)
        {
            // The compensator is concave, so Newton's steps rise to the root and never pass it.
            double wait = 0;
            for (int k = 0; k < levels.Length; k++)
            {
                double target = -Math.Log(1 - levels[k]);
                double step;
                do
                {
                    (double intensity, double compensator) = After(wait);
                    step = (target - compensator) / intensity;
                    wait += step;
                } while (step > 1e-6 * wait);
                waits[k] = wait;
            }
        }

        public double Observe(double wait)
        {
            (double intensity, double compensator) = Step(wait);
            return Math.Log(intensity) - compensator;
        }

        public (double Intensity, double Compensator) Step(double wait)
        {
            (double, double) atEvent = After(wait);
            for (int k = 0; k < Decays.Length; k++)
            {
                Excitation[k] = (Excitation[k] * DecayFactors[k]) + 1;
            }

            return atEvent;
        }

        private (double Intensity, double Compensator) After(double wait)
        {
            double intensity = Background;
            double compensator = Background * wait;
            for (int k = 0; k < Decays.Length; k++)
            {
                DecayFactors[k] = DecayFactor(Decays[k], wait);
                intensity += BranchingRatios[k] * Decays[k] * Excitation[k] * DecayFactors[k];
                compensator += BranchingRatios[k] * Excitation[k] * (1 - DecayFactors[k]);
            }

            return (intensity, compensator);
        }
    }
}
