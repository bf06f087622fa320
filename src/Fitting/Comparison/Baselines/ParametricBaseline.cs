using System.Numerics.Tensors;

namespace StreamMtd.Fitting.Comparison;

/// <summary>A baseline that is fitted by maximum likelihood.</summary>
/// <remarks>Subclasses see waits in units of the window's mean, and parameters on unbounded scales.</remarks>
internal abstract class ParametricBaseline : Baseline
{
    /// <summary>Where the searches begin. The best of their ends is kept, since these likelihoods have several local maxima.</summary>
    public abstract IEnumerable<double[]> Starts { get; }

    public override BaselineFit Fit(double[] window, int skipped)
    {
        double unit = window.Average();
        double[] waits = [.. window.Select(wait => wait / unit)];
        int count = waits.Length - skipped;
        double[] best = Maximize(waits, skipped);

        IWaitForecaster forecaster = new InSeconds(Begin(best), unit);
        foreach (double wait in window)
        {
            forecaster.Observe(wait);
        }

        double loss = (count * Math.Log(unit)) - LogLikelihood(best, waits, skipped, new double[best.Length]);
        return new(forecaster, CriteriaOf(loss, best.Length, count));
    }

    /// <summary>The point that explains the waits best. Their mean should be near 1, which the starts assume.</summary>
    public double[] Maximize(double[] waits, int skipped)
    {
        double Objective(double[] point, double[] gradient) => LogLikelihood(point, waits, skipped, gradient) + LogPrior(point, gradient);
        return Starts.Select(start => BfgsOptimizer.Maximize(Objective, start, waits.Length - skipped)).MaxBy(end => end.Value).Point;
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
            TensorPrimitives.Multiply(waits, unit, waits);
        }

        public double Observe(double wait) => inner.Observe(wait / unit) - Math.Log(unit);
    }
}
