using StreamMtd.Model;
using PairTable = System.Collections.Generic.Dictionary<string, System.Collections.Generic.Dictionary<string, double>?>;

namespace StreamMtd.Fitting;

/// <summary>The members of a posterior file that hold its <see cref="Excitation"/>. A file may have none of them.</summary>
internal sealed record SavedExcitation(
    double? BranchingRatio = null,
    double[]? TimeScales = null,
    PairTable? Influence = null,
    PairTable? InfluenceDelay = null,
    PairTable? InfluenceLow = null,
    PairTable? InfluenceHigh = null)
{
    /// <exception cref="BadInputException">The members do not agree, or one is out of range.</exception>
    public Excitation? Assemble()
    {
        if (this == new SavedExcitation())
        {
            return null;
        }

        if (BranchingRatio is not (>= 0 and <= 1)
            || TimeScales is not [> 0 and double shortest, < double.MaxValue and double longest]
            || shortest > longest)
        {
            throw new BadInputException("branchingRatio must be from 0 to 1, and timeScales must be two rising numbers above 0.");
        }

        string[] types = [.. Influence?.Keys.AsEnumerable() ?? []];
        if (types.Length > TypeTable.CountMax || types.Any(type => type.Length is 0 or > StreamEvent.KeyLengthMax))
        {
            throw new BadInputException(
                $"influence may have at most {TypeTable.CountMax} types, each of 1 to {StreamEvent.KeyLengthMax} characters.");
        }

        return new(
            BranchingRatio.Value,
            shortest,
            longest,
            [.. types.SelectMany(source => types.Select(target => Pair(source, target)))]);
    }

    private Influence Pair(string source, string target)
    {
        double Find(PairTable? table, string member) =>
            table?.GetValueOrDefault(source)?.GetValueOrDefault(target, -1) is >= 0 and < double.MaxValue and double value
                ? value
                : throw new BadInputException($"\"{member}\" lacks a number of 0 or more for '{source}' and '{target}'.");
        Influence pair = new(source, target, Find(Influence, "influence"), Find(InfluenceDelay, "influenceDelay"));
        if (InfluenceLow is null && InfluenceHigh is null)
        {
            return pair;
        }

        pair = pair with { Low = Find(InfluenceLow, "influenceLow"), High = Find(InfluenceHigh, "influenceHigh") };
        return pair.Low <= pair.High
            ? pair
            : throw new BadInputException($"\"influenceLow\" is above \"influenceHigh\" for '{source}' and '{target}'.");
    }
}
