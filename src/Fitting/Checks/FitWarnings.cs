using StreamMtd.Model;
using static System.FormattableString;

namespace StreamMtd.Fitting.Checks;

/// <summary>Reasons to doubt a fit, each with what to do about it.</summary>
internal static class FitWarnings
{
    public static IReadOnlyList<string> Of(Posterior posterior, WaitSeries series, FitOptions options)
    {
        string?[] warnings =
        [
            Mixing(posterior, options.Ess ?? Sampler.DefaultEss),
            ShortSeason(series, posterior.Season),
            LastLags(posterior, options.Priors),
        ];
        return [.. warnings.OfType<string>()];
    }

    /// <summary>A cycle that has not been seen twice cannot be told from a drift.</summary>
    public static string? ShortSeason(WaitSeries series, Season? season)
    {
        double span = series.Ends[^1].SecondsSince(series.StartOf(0)) + series.OpenWait;
        if (season is null || span >= 2 * season.PeriodSeconds)
        {
            return null;
        }

        return $"The window spans {Spans.Describe(span)}, which is too short to learn a period of {Spans.Describe(season.PeriodSeconds)}. "
            + "Fit at least two periods, or leave out the season.";
    }

    private static string? Mixing(Posterior posterior, int wanted)
    {
        ParameterSummary[] monitored = [.. Posterior.Monitored(posterior.Parameters, posterior.Lags)];
        if (!posterior.Converged)
        {
            ParameterSummary worst = monitored.MaxBy(parameter => parameter.Rhat);
            return Invariant($"The chains have not converged: {worst.Name} has an R-hat of {worst.Rhat:F2}. ")
                + "Raise FitOptions.Ess, or try a simpler family or a shorter window.";
        }

        ParameterSummary slowest = monitored.MinBy(parameter => parameter.Ess);
        if (slowest.Ess < 0.9 * wanted)
        {
            return Invariant($"The chains mix slowly: {slowest.Name} has {slowest.Ess:F0} effective draws of the {wanted} asked for. ")
                + "Raise FitOptions.Ess to sample for longer.";
        }

        return null;
    }

    // The prior itself gives the last of a few lags much weight, so only weight well beyond it is a sign of longer memory.
    private static string? LastLags(Posterior posterior, Priors priors)
    {
        int last = (posterior.Lags + 3) / 4;
        double[] prior = priors.Concentrations(posterior.Lags);
        double weight = posterior.Parameters.TakeLast(last).Sum(parameter => parameter.Mean);
        double expectedMax = Math.Max(Posterior.LeadingWeight, 1.5 * prior.TakeLast(last).Sum() / prior.Sum());
        if (weight > expectedMax)
        {
            string lagsCarry = last == 1 ? "lag still carries" : $"{last} lags still carry";
            return Invariant($"The last {lagsCarry} {100 * weight:F0}% of the weight, so the memory may be longer. ")
                + Invariant($"Try more than {posterior.Lags} FitOptions.Lags.");
        }

        return null;
    }
}
