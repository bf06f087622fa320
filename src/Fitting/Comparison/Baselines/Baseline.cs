using StreamMtd.Fitting.Checks;

namespace StreamMtd.Fitting.Comparison;

/// <summary>A well-known model of waits, fitted by maximum likelihood, for the families to be measured against.</summary>
/// <remarks>Subclasses see waits in units of the window's mean, and parameters on unbounded scales.</remarks>
internal abstract class Baseline
{
    public static Baseline Poisson { get; } = new PoissonBaseline();

    public static Baseline Ewma { get; } = new EwmaBaseline();

    public static IReadOnlyList<Baseline> All { get; } =
    [Poisson, Ewma, new BurrBaseline(hasMemory: false), new BurrBaseline(hasMemory: true), new HawkesBaseline(1), new HawkesBaseline(3)];

    public abstract string Name { get; }

    /// <summary>Where the searches begin. The best of their ends is kept, since these likelihoods have several local maxima.</summary>
    public abstract IEnumerable<double[]> Starts { get; }

    /// <param name="window">Waits in seconds, oldest first.</param>
    /// <param name="skipped">How many of the first waits serve as history only, as the first L do for a family.</param>
    public BaselineFit Fit(double[] window, int skipped)
    {
        double unit = window.Average();
        double[] waits = [.. window.Select(wait => wait / unit)];
        int count = waits.Length - skipped;
        double Objective(double[] point, double[] gradient) => LogLikelihood(point, waits, skipped, gradient) + LogPrior(point, gradient);
        double[] best = Starts.Select(start => BfgsOptimizer.Maximize(Objective, start, count)).MaxBy(maximum => maximum.Value).Point;

        IWaitForecaster forecaster = new InSeconds(Begin(best), unit);
        foreach (double wait in window)
        {
            forecaster.Observe(wait);
        }

        // With a flat prior and a normal posterior, DIC is Akaike's criterion.
        double loss = (count * Math.Log(unit)) - LogLikelihood(best, waits, skipped, new double[best.Length]);
        return new(forecaster, new Criteria(loss, (2 * loss) + (2 * best.Length), (2 * loss) + (best.Length * Math.Log(count))));
    }

    /// <summary>
    /// The log likelihood of the waits after the first <paramref name="skipped"/>. Adds its gradient to <paramref name="gradient"/>.
    /// </summary>
    public abstract double LogLikelihood(double[] point, double[] waits, int skipped, double[] gradient);

    /// <summary>A penalty, for a model whose plain maximum can forecast badly. Adds its gradient to <paramref name="gradient"/>.</summary>
    public virtual double LogPrior(double[] point, double[] gradient) => 0;

    /// <summary>A forecaster that has seen no wait yet.</summary>
    public abstract IWaitForecaster Begin(double[] point);

    private sealed class InSeconds(IWaitForecaster inner, double unit) : IWaitForecaster
    {
        public void Quantiles(ReadOnlySpan<double> levels, Span<double> waits)
        {
            inner.Quantiles(levels, waits);
            foreach (ref double wait in waits)
            {
                wait *= unit;
            }
        }

        public double Observe(double wait) => inner.Observe(wait / unit) - Math.Log(unit);
    }
}

/// <param name="Forecaster">Stands at the end of the window, ready for the waits that follow.</param>
/// <param name="Criteria">Of the window.</param>
internal sealed record BaselineFit(IWaitForecaster Forecaster, Criteria Criteria);
