namespace StreamMtd.Model;

/// <summary>How events of one type bring on those of another. It shows what predicts what, and is no proof of cause.</summary>
/// <param name="Source">The type of the earlier event.</param>
/// <param name="Target">The type of the later ones, which may be the same.</param>
/// <param name="Events">The target events that one source event triggers directly, on average.</param>
/// <param name="DelaySeconds">
/// The median time from a source event to those that it triggers, or 0 if the influence does not stand out from chance.
/// </param>
public readonly record struct Influence(string Source, string Target, double Events, double DelaySeconds)
{
    /// <summary>The lower end of a 90% interval for <see cref="Events"/>. Null for a model that was saved without one.</summary>
    public double? Low { get; init; }

    /// <summary>The upper end.</summary>
    public double? High { get; init; }

    /// <summary>Whether it may be stated as a finding.</summary>
    internal bool StandsOut => Low > 0 && DelaySeconds > 0;
}
