namespace StreamMtd.Model;

/// <summary>A posterior cut down to what a live key needs: a few kilobytes. Immutable, so a swap replaces one reference.</summary>
internal sealed class LiveModel(
    DrawSet draws,
    int events,
    IReadOnlyList<ParameterSummary> parameters,
    double spreadFactor,
    int generation,
    Excitation? excitation)
{
    /// <summary>A few draws whose weighted forecasts match those of the whole posterior.</summary>
    public DrawSet Draws { get; } = draws;

    public Family Family => Draws.Layout.Family;

    public int Lags => Draws.Layout.Lags;

    public Season? Season => Draws.Layout.Season;

    public double MeanWait => Draws.MeanWait;

    public int Events { get; } = events;

    /// <summary>Summaries of the whole posterior.</summary>
    public IReadOnlyList<ParameterSummary> Parameters { get; } = parameters;

    public bool Converged { get; } = Posterior.HaveConverged(parameters, draws.Layout.Lags);

    public double Endogeneity { get; } =
        draws.Layout.Family is AdaptiveFamily && excitation is not null
            ? excitation.BranchingRatio
            : 1 - draws.Layout.Family.BackgroundAt([.. parameters.Select(parameter => parameter.Mean)]).OutsideShare;

    /// <summary>The spread of the log intensity over the whole posterior, divided by its spread over <see cref="Draws"/>.</summary>
    public double SpreadFactor { get; } = spreadFactor;

    /// <summary>How many refits have led to this model, each starting from the last.</summary>
    public int Generation { get; } = generation;

    /// <inheritdoc cref="Posterior.Excitation"/>
    public Excitation? Excitation { get; } = excitation;

    /// <summary>The <paramref name="history"/> is the waits that were fitted, or null when they are not at hand.</summary>
    public static LiveModel From(Posterior posterior, WaitSeries? history, int generation = 0)
    {
        (DrawSet draws, double spreadFactor) = Coreset.Choose(posterior.Draws, history);
        return new(draws, posterior.Events, posterior.Parameters, spreadFactor, generation, posterior.Excitation);
    }
}
