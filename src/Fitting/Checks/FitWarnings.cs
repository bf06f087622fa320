using StreamMtd.Model;
using static System.FormattableString;

namespace StreamMtd.Fitting.Checks;

/// <summary>Reasons to doubt a fit, each with what to do about it.</summary>
internal static class FitWarnings
{
    public static IReadOnlyList<string> Of(Posterior posterior, WaitSeries series, FitOptions options) =>
        [
            .. (
                (string?[])
                    [
                        Mixing(posterior, options.Ess ?? Sampler.DefaultEss),
                        ShortSeason(series, posterior.Season),
                        LastLags(posterior, options.Priors),
                    ]
            ).OfType<string>(),
        ];

    /// <summary>A cycle that has not been seen twice cannot be told from a drift.</summary>
    public static string? ShortSeason(WaitSeries series, Season? season)
    {
        double span = series.Ends[^1].SecondsSince(series.StartOf(0)) + series.OpenWait;
        return season is not null && span < 2 * season.PeriodSeconds
            ? $"The window spans {Spans.Describe(span)}, which is too short to learn a period of {Spans.Describe(season.PeriodSeconds)}. Fit at least two periods, or leave out the season."
            : null;
    }

    private static string? Mixing(Posterior posterior, int wanted)
    {
        ParameterSummary[] monitored = [.. Posterior.Monitored(posterior.Parameters, posterior.Lags)];
        ParameterSummary split = monitored.MaxBy(parameter => parameter.Rhat);
        ParameterSummary slow = monitored.MinBy(parameter => parameter.Ess);
        return !posterior.Converged
                ? Invariant(
                    $"The chains have not converged: {split.Name} has an R-hat of {split.Rhat:F2}. Raise --ess, or try a simpler family or a shorter window."
                )
            : slow.Ess < 0.9 * wanted
                ? Invariant(
                    $"The chains mix slowly: {slow.Name} has {slow.Ess:F0} effective draws of the {wanted} asked for. Raise --ess to sample for longer."
                )
            : null;
    }

    // The prior itself gives the last of a few lags much weight, so only weight well beyond it is a sign of longer memory.
    private static string? LastLags(Posterior posterior, Priors priors)
    {
        int last = (posterior.Lags + 3) / 4;
        double[] prior = priors.Concentrations(posterior.Lags);
        double weight = posterior.Parameters.TakeLast(last).Sum(parameter => parameter.Mean);
        return weight > Math.Max(Posterior.LeadingWeight, 1.5 * prior.TakeLast(last).Sum() / prior.Sum())
            ? Invariant(
                $"The last {(last == 1 ? "lag still carries" : $"{last} lags still carry")} {100 * weight:F0}% of the weight, so the memory may be longer. Try more than {posterior.Lags} --lags."
            )
            : null;
    }
}
