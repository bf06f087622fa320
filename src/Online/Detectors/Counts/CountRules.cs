namespace StreamMtd.Online;

/// <summary>
/// The alert options as they apply to one key's counts. A budget in events, or none, leaves its side to the model's detectors.
/// </summary>
internal sealed class CountRules(string key, AlertOptions options)
{
    // A shorter gap may be no more than a pause of the producer or the network.
    private const double SilenceSecondsMin = 2;

    public bool HasSpikes { get; } = options.SpikeBudget?.Seconds is not null;

    /// <summary>Whether it has silences and drops, beyond a deadline.</summary>
    public bool HasSilences { get; } = options.SilenceBudget?.Seconds is not null;

    // A side that is off still learns, so that it is ready when it is turned on.
    public double SpikeBudgetSeconds => options.SpikeBudget?.Seconds ?? Clock.Week;

    public double DropBudgetSeconds => options.SilenceBudget?.Seconds ?? Clock.Week;

    public ThresholdShape Spikes => options.SpikeShape;

    public ThresholdShape Drops => options.DropShape;

    public double DeadlineSeconds { get; } =
        options
            .Deadlines.Where(rule => rule.Keys.Matches(key))
            .Select(rule => rule.Seconds)
            .DefaultIfEmpty(double.PositiveInfinity)
            .Min();

    public double ShortestSilence { get; } = Math.Max(SilenceSecondsMin, options.SilenceMin.TotalSeconds);
}
