namespace StreamMtd.Online;

/// <summary>
/// The alert options as they apply to one key's counts. A budget in events, or none, leaves its side to the model's detectors.
/// </summary>
internal sealed class CountRules(string key, AlertOptions options, OpenClock hours)
{
    // A shorter gap may be no more than a pause of the producer or the network.
    private const double SilenceSecondsMin = 2;

    public AlertBudget? Spikes { get; } = options.SpikeBudget?.Seconds is { } seconds ? new(seconds) : null;

    public AlertBudget? Drops { get; } = options.SilenceBudget?.Seconds is { } seconds ? new(seconds) : null;

    public double DeadlineSeconds { get; } =
        options
            .Deadlines.Where(rule => rule.Keys.Matches(key))
            .Select(rule => rule.Seconds)
            .DefaultIfEmpty(double.PositiveInfinity)
            .Min();

    public double ShortestSilence => Math.Max(SilenceSecondsMin, options.SilenceMin.TotalSeconds);

    public TimeZoneInfo Zone => options.TimeZone;

    public OpenClock Hours => hours;
}
