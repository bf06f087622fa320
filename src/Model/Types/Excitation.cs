namespace StreamMtd.Model;

/// <summary>What a Hawkes process fitted to a window says of how its events trigger each other.</summary>
/// <param name="BranchingRatio">The share of events that earlier events triggered.</param>
/// <param name="ShortestSeconds">The shortest time scale of the fit. The figures depend on this range.</param>
/// <param name="LongestSeconds">The longest.</param>
/// <param name="Influence">Every pair of the window's types, by source and then by target. Empty with no types.</param>
internal sealed record Excitation(double BranchingRatio, double ShortestSeconds, double LongestSeconds, Influence[] Influence)
{
    /// <summary>False with no types, and for a model that was saved without them.</summary>
    public bool HasIntervals => Influence is [{ Low: not null }, ..];

    /// <summary>One figure of each pair, by source and then by target, as JSON has it. Null with no types, or no such figure.</summary>
    public Dictionary<string, Dictionary<string, double>>? ByPair(Func<Influence, double?> figure) =>
        Influence.Length == 0 || figure(Influence[0]) is null
            ? null
            : Influence
                .GroupBy(pair => pair.Source)
                .ToDictionary(row => row.Key, row => row.ToDictionary(pair => pair.Target, pair => figure(pair)!.Value));

    public double[] TimeScales() => [ShortestSeconds, LongestSeconds];
}
