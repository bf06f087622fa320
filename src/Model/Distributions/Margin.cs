using MathNet.Numerics.Distributions;

namespace StreamMtd.Model;

/// <summary>
/// A distribution of one wait. Searches start from <paramref name="typical"/>. The mean may be infinite, and with no
/// <paramref name="mean"/> to find it, the survival is integrated.
/// </summary>
internal sealed class Margin(Func<double, double> logDensity, Func<double, double> logSurvival, double typical, Func<double>? mean = null)
    : IWaitDistribution
{
    private readonly Lazy<double>? _mean = mean is null ? null : new(mean);

    public double TypicalWait => typical;

    public double Mean => _mean?.Value ?? IntegrateSurvival();

    public double LogDensity(double wait) => logDensity(wait);

    public double LogSurvival(double wait) => logSurvival(wait);

    public Tail TailAt(double wait)
    {
        double survival = logSurvival(wait);
        return new Tail(survival, Math.Exp(logDensity(wait) - survival));
    }

    public double Quantile(double level) => QuantileSearch.Remaining(this, level, elapsed: 0, QuantileSearch.Exact);

    public double Draw(Random random) => QuantileSearch.After(this, Exponential.Sample(random, 1), elapsed: 0, QuantileSearch.Exact);

    private double IntegrateSurvival()
    {
        double low = Quantile(1e-9);
        double high = Quantile(1 - 1e-12);
        return low + Quadrature.OverLogScale(wait => Math.Exp(logSurvival(wait)), low, high);
    }
}
