using StreamMtd.Fitting.Checks;

namespace StreamMtd.Fitting.Comparison;

/// <summary>A well-known model of waits, for the families to be measured against.</summary>
internal abstract class Baseline
{
    public static IReadOnlyList<Baseline> All { get; } =
    [
        new PoissonBaseline(),
        new EwmaBaseline(),
        new HistogramBaseline(),
        new BurrBaseline(hasMemory: false),
        new BurrBaseline(hasMemory: true),
        new HawkesBaseline(1),
        new HawkesBaseline(3),
        new RenewalHawkesBaseline(),
    ];

    public abstract string Name { get; }

    /// <param name="window">Waits in seconds, oldest first.</param>
    /// <param name="skipped">How many of the first waits the likelihood leaves out, as a family's does the first L.</param>
    public abstract BaselineFit Fit(double[] window, int skipped);

    // With a flat prior and a normal posterior, DIC is Akaike's criterion.
    protected static Criteria CriteriaOf(double loss, int parameters, int count) =>
        new(loss, (2 * loss) + (2 * parameters), (2 * loss) + (parameters * Math.Log(count)));
}

/// <summary>The forecaster stands at the end of the window, ready for the waits that follow. The criteria are the window's.</summary>
internal sealed record BaselineFit(IWaitForecaster Forecaster, Criteria Criteria);
