namespace StreamMtd.Model;

/// <summary>The waits of a whole stream, and what was done to get them.</summary>
/// <param name="Series">The waits, without breaks.</param>
/// <param name="Events">The stamps between the start and the end.</param>
/// <param name="Merged">Those that shared a stamp with an earlier one, and were dropped.</param>
/// <param name="Breaks">The waits left out as nights or outages.</param>
/// <param name="ResolutionSeconds">The clock's tick at the last event.</param>
/// <param name="Warning">Something that the user should hear.</param>
internal sealed record TimedWaits(WaitSeries Series, long Events, long Merged, int Breaks, double ResolutionSeconds, string? Warning)
{
    /// <summary>A sentence on why so few waits make no model.</summary>
    public static string Shortfall(long events, long waits, int needed, long merged)
    {
        FormattableString reason = (events, waits) switch
        {
            (0, _) => $"there are no events",
            (1, _) => $"there is only one event, and a fit needs {needed} waits",
            (_, 0) => $"the {events} events leave no waits: they all have the same stamp, or only breaks lie between them",
            (_, 1) => $"there are too few events: {events} events give 1 wait, and a fit needs {needed}",
            _ => $"there are too few events: {events} events give {waits} waits, and a fit needs {needed}",
        };
        string advice = events > 1 && waits == 0 ? " Check InputOptions.Time and TimingOptions.MaxGap." : "";
        if (merged > waits / 10 && events > 1)
        {
            advice += $" {merged} events shared a stamp with another, and were merged as ties. TimingOptions.Ties = Spread keeps them.";
        }

        return $"There is no model, because {FormattableString.Invariant(reason)}.{advice}";
    }

    /// <summary>Refuses fewer than that many waits, and says why there is no model.</summary>
    public void Require(int waits)
    {
        if (Series.Count < waits)
        {
            throw new BadInputException(Shortfall(Events, Series.Count, waits, Merged));
        }
    }
}
