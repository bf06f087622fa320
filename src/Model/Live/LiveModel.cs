namespace StreamMtd.Model;

/// <summary>A posterior cut down to what a live key needs: a few kilobytes. Immutable, so a swap replaces one reference.</summary>
internal sealed class LiveModel
{
    public LiveModel(
        DrawSet draws,
        int events,
        IReadOnlyList<ParameterSummary> parameters,
        double spreadFactor,
        int generation,
        Calibration? calibration)
    {
        Draws = draws;
        Events = events;
        Parameters = parameters;
        SpreadFactor = spreadFactor;
        Generation = generation;
        Calibration = calibration;
        Converged = Posterior.HaveConverged(parameters, Lags);
        Endogeneity = 1 - draws.Layout.Family.BackgroundAt([.. parameters.Select(parameter => parameter.Mean)]).OutsideShare;
    }

    /// <summary>A few draws whose weighted forecasts match those of the whole posterior.</summary>
    public DrawSet Draws { get; }

    public Family Family => Draws.Layout.Family;

    public int Lags => Draws.Layout.Lags;

    public Season? Season => Draws.Layout.Season;

    public double MeanWait => Draws.MeanWait;

    public int Events { get; }

    /// <summary>Summaries of the whole posterior.</summary>
    public IReadOnlyList<ParameterSummary> Parameters { get; }

    public bool Converged { get; }

    public double Endogeneity { get; }

    /// <summary>The spread of the log intensity over the whole posterior, divided by its spread over <see cref="Draws"/>.</summary>
    public double SpreadFactor { get; }

    /// <summary>How many refits have led to this model, each starting from the last.</summary>
    public int Generation { get; }

    /// <summary>Null when forecasts are the posterior's own.</summary>
    public Calibration? Calibration { get; }

    /// <param name="posterior">All the draws.</param>
    /// <param name="history">The waits that it was fitted to, or null when they are not at hand.</param>
    /// <param name="calibrate">Whether to learn a correction from the history.</param>
    /// <param name="generation">See <see cref="Generation"/>.</param>
    public static LiveModel From(Posterior posterior, WaitSeries? history, bool calibrate, int generation = 0)
    {
        (DrawSet draws, double spreadFactor) = Coreset.Choose(posterior.Draws, history);
        return new(
            draws,
            posterior.Events,
            posterior.Parameters,
            spreadFactor,
            generation,
            calibrate && history is not null ? Calibration.Learn(draws, history) : null);
    }
}
