using System.Numerics.Tensors;

namespace StreamMtd.Model;

/// <summary>The shape of a model. A draw holds the family's parameters, then the harmonics, then the lag weights.</summary>
internal sealed class Layout
{
    public const int LagsMax = 100;

    public Layout(Family family, int lags, Season? season)
    {
        if (lags is < 1 or > LagsMax)
        {
            throw new BadInputException($"The number of lags must be from 1 to {LagsMax}, not {lags}.");
        }

        if (season is { IsValid: false })
        {
            throw new BadInputException(
                $"A season needs from 1 to {Season.HarmonicsMax} harmonics, and a period from a microsecond to 126 years.");
        }

        Family = family;
        Lags = lags;
        Season = season;
        Parameters = [.. family.Parameters, .. season?.Parameters ?? []];
        Names = [.. Parameters.Select(parameter => parameter.Name), .. Enumerable.Range(1, lags).Select(lag => string.Intern($"w{lag}"))];
    }

    public Family Family { get; }

    public int Lags { get; }

    public Season? Season { get; }

    /// <summary>Everything but the weights.</summary>
    public IReadOnlyList<Parameter> Parameters { get; }

    public IReadOnlyList<string> Names { get; }

    /// <summary>The number of values in a draw.</summary>
    public int Width => Names.Count;

    public ReadOnlySpan<double> FamilyPart(ReadOnlySpan<double> draw) => draw[..Family.Parameters.Count];

    public ReadOnlySpan<double> SeasonPart(ReadOnlySpan<double> draw) => draw[Family.Parameters.Count..Parameters.Count];

    public ReadOnlySpan<double> Weights(ReadOnlySpan<double> draw) => draw[Parameters.Count..];

    /// <summary>Refuses values that came from outside and that no fit could have given.</summary>
    public void Check(ReadOnlySpan<double> draw)
    {
        for (int i = 0; i < Parameters.Count; i++)
        {
            // A share of exactly 0 or 1 is a meaningful limit, and saved draws may round to one.
            Parameter parameter = Parameters[i];
            bool isLimitOfShare = parameter is { Lower: 0, Upper: 1 } && draw[i] is 0 or 1;
            if (!parameter.Allows(draw[i]) && !isLimitOfShare)
            {
                string upper = double.IsFinite(parameter.Upper) ? FormattableString.Invariant($" and below {parameter.Upper}") : "";
                throw new BadInputException(
                    FormattableString.Invariant($"{parameter.Name} must be above {parameter.Lower}{upper}, not {draw[i]}."));
            }
        }

        ReadOnlySpan<double> weights = Weights(draw);
        if (!(Math.Abs(TensorPrimitives.Sum(weights) - 1) < 1e-4 && TensorPrimitives.Min(weights) >= 0))
        {
            throw new BadInputException("The lag weights must be 0 or more, and sum to 1.");
        }
    }

    public bool Matches(Layout other) => Family.Name == other.Family.Name && Lags == other.Lags && Season == other.Season;
}
