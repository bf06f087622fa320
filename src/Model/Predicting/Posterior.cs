namespace StreamMtd.Model;

/// <summary>Draws of a model's parameters given a window of events. Immutable.</summary>
public sealed class Posterior
{
    /// <summary>Above this R-hat, chains have not converged.</summary>
    internal const double RhatMax = 1.05;

    /// <summary>Smaller weights sit mostly at zero, so their ESS and R-hat say little and are not held to a target.</summary>
    internal const double LeadingWeight = 0.05;

    internal Posterior(DrawSet draws, int events, IReadOnlyList<ParameterSummary> parameters)
    {
        Draws = draws;
        Events = events;
        Parameters = parameters;
    }

    /// <summary>The family that was fitted.</summary>
    public Family Family => Draws.Layout.Family;

    /// <summary>How many earlier waits the next one may depend on.</summary>
    public int Lags => Draws.Layout.Lags;

    /// <summary>The season, if one was fitted.</summary>
    public Season? Season => Draws.Layout.Season;

    /// <summary>The number of waits in the window.</summary>
    public int Events { get; }

    /// <summary>The family's parameters, then any harmonics, then the weights <c>w1</c>, <c>w2</c> and so on.</summary>
    public IReadOnlyList<ParameterSummary> Parameters { get; }

    /// <summary>
    /// The share of events that earlier events triggered. For <c>adaptive</c> it is the branching ratio of a Hawkes process fitted to
    /// the same window. For any other family it is the mean of 1 − π0, or 1 if there is no π0.
    /// </summary>
    public double Endogeneity => Family is AdaptiveFamily && Excitation is not null ? Excitation.BranchingRatio : Draws.MeanEndogeneity();

    /// <summary>Whether R-hat is at most 1.05 for every parameter but the weights below 0.05.</summary>
    public bool Converged => HaveConverged(Parameters, Lags);

    /// <summary>The number of draws.</summary>
    public int DrawCount => Draws.Count;

    internal DrawSet Draws { get; }

    /// <summary>Null unless the family is the default one, or the events have types.</summary>
    internal Excitation? Excitation { get; init; }

    /// <summary>The summary of one parameter.</summary>
    /// <exception cref="KeyNotFoundException">The model has no such parameter.</exception>
    public ParameterSummary this[string name] =>
        Parameters.FirstOrDefault(parameter => parameter.Name == name) is { Name: not null } found
            ? found
            : throw new KeyNotFoundException(
                $"There is no parameter '{name}'. The parameters are {string.Join(", ", Draws.Layout.Names)}.");

    /// <summary>One draw, in the order of <see cref="Parameters"/>.</summary>
    public ReadOnlySpan<double> Draw(int index) => Draws[index];

    /// <summary>The forecast after some waits, averaged over the draws: at most 1,000 of them if there is a season.</summary>
    /// <param name="waits">Recent waits in seconds, oldest first. For <c>adaptive</c>, give enough for its level to settle:
    /// some hundreds.</param>
    /// <param name="elapsed">The wait so far, since the last event.</param>
    /// <param name="lastEvent">When the last event came. Only a season needs it.</param>
    public Prediction Predict(IEnumerable<double> waits, double elapsed = 0, EventTime lastEvent = default) =>
        Prediction.After(PredictiveDraws, waits, elapsed, lastEvent);

    /// <summary>The parameters that a fit's ESS and R-hat are judged by.</summary>
    internal static IEnumerable<ParameterSummary> Monitored(IReadOnlyList<ParameterSummary> parameters, int lags) =>
        parameters.Where((parameter, index) => index < parameters.Count - lags || parameter.Mean > LeadingWeight);

    internal static bool HaveConverged(IReadOnlyList<ParameterSummary> parameters, int lags) =>
        Monitored(parameters, lags).All(parameter => parameter.Rhat <= RhatMax);

    // Each draw of a season needs a table of its own.
    private DrawSet PredictiveDraws => Season is null ? Draws : Draws.Thin(1000);
}
