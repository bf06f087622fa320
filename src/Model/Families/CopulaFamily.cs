namespace StreamMtd.Model;

/// <summary>A family built from a margin F and a copula C, with density c(F(wait), F(lagged)) · f(wait).</summary>
public abstract class CopulaFamily : Family
{
    // Copulas are often infinite on the edge of the unit square.
    private const double Edge = 1e-15;

    /// <summary>Declares the parameters of the margin and of the copula together.</summary>
    protected CopulaFamily(string name, params Parameter[] parameters)
        : base(name, parameters) { }

    /// <inheritdoc/>
    public sealed override double LogDensity(ReadOnlySpan<double> parameters, double wait, double lagged) =>
        CopulaLogDensity(parameters, Rank(parameters, wait), Rank(parameters, lagged)) + MarginLogDensity(parameters, wait);

    /// <inheritdoc/>
    public sealed override double LogSurvival(ReadOnlySpan<double> parameters, double wait, double lagged)
    {
        double conditional = CopulaConditional(parameters, Rank(parameters, wait), Rank(parameters, lagged));
        return LogMath.Log1P(-Math.Clamp(conditional, 0, 1 - Edge));
    }

    internal sealed override Margin MarginAt(ReadOnlySpan<double> parameters)
    {
        double[] values = parameters.ToArray();
        return new Margin(wait => MarginLogDensity(values, wait), wait => LogMath.Log1P(-Rank(values, wait)), typical: 1);
    }

    /// <summary>log f(wait).</summary>
    protected abstract double MarginLogDensity(ReadOnlySpan<double> parameters, double wait);

    /// <summary>F(wait), the probability of a wait no longer than this.</summary>
    protected abstract double MarginCdf(ReadOnlySpan<double> parameters, double wait);

    /// <summary>log c(u, v).</summary>
    protected abstract double CopulaLogDensity(ReadOnlySpan<double> parameters, double u, double v);

    /// <summary>P(U ≤ u given V = v), which is ∂C/∂v.</summary>
    protected abstract double CopulaConditional(ReadOnlySpan<double> parameters, double u, double v);

    private double Rank(ReadOnlySpan<double> parameters, double wait) => Math.Clamp(MarginCdf(parameters, wait), Edge, 1 - Edge);
}
