namespace StreamMtd.Online;

/// <summary>How one kind of score becomes a threshold. The values are those that scored best on labelled and planted incidents.</summary>
/// <param name="Floor">The least threshold at a budget of a week.</param>
/// <param name="Spread">The usual log ratio of one day's peak to another's.</param>
/// <param name="TailWeight">If above 0, the key's own spread takes over: this times the log ratio of its peaks' quartiles.</param>
internal readonly record struct ThresholdShape(double Floor, double Spread, double TailWeight)
{
    public static ThresholdShape OfSpikes { get; } = new(Floor: 7, Spread: 0.3, TailWeight: 1);

    /// <summary>With the key's own spread, outages that recur would raise the threshold.</summary>
    public static ThresholdShape OfDrops { get; } = new(Floor: 8, Spread: 0.3, TailWeight: 0);

    public static ThresholdShape OfGaps { get; } = new(Floor: 2.3, Spread: 0.2, TailWeight: 0.5);
}
