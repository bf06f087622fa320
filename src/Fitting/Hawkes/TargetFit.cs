namespace StreamMtd.Fitting;

/// <summary>The intensity of one type, fitted again without the kernels that do not stand out from chance.</summary>
internal sealed class TargetFit
{
    private readonly RateTerm[] _terms;
    private readonly int _knots;
    private readonly LinearIntensity _fit;
    private readonly double _dispersion;

    public TargetFit(HawkesTerms terms, int target, int pieces, double tick)
    {
        RateTerm[] background = terms.Background(target, pieces);
        _terms = [.. background, .. terms.Kernels[target]];
        _knots = background.Length;
        LinearIntensity full = new(_terms, terms.Events[target]);
        _dispersion = full.Dispersion(tick);

        // Weights cannot be negative, so noise only ever adds to them. The more sources there are, the more each must show.
        double statisticLeast = 0.5 + (2 * Math.Log(terms.Counts.Count(count => count > 0)));
        int[] kept = full.Significant(_knots, _dispersion * statisticLeast);
        _fit = new([.. background, .. kept.Select(term => _terms[term])], terms.Events[target]);
        FreeKnots = [.. Enumerable.Range(0, _knots).Where(knot => _fit.Weights[knot] > 1e-6)];
        Triggered = new double[_terms.Length - _knots];
        foreach ((int term, double events) in kept.Zip(_fit.Weights[_knots..]))
        {
            Triggered[term - _knots] = events;
        }
    }

    /// <summary>The events that each kernel accounts for.</summary>
    public double[] Triggered { get; }

    /// <summary>The events that the background accounts for.</summary>
    public double Spontaneous => _fit.Weights[.._knots].Sum();

    /// <summary>The knots of the background that are above zero, and so free to move either way.</summary>
    public int[] FreeKnots { get; }

    /// <summary>The quasi-likelihood of a change in <see cref="Triggered"/>, dropped kernels too, as the background adapts.</summary>
    public Quadratic Likelihood()
    {
        Quadratic kernels = _fit.Expand(_terms).Profile([.. Enumerable.Range(_knots, Triggered.Length)], FreeKnots);
        double[] Scaled(double[] values) => Array.ConvertAll(values, value => value / _dispersion);
        return new(Scaled(kernels.Gradient), Array.ConvertAll(kernels.Information, Scaled));
    }
}
