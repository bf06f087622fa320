using System.Collections.Immutable;

namespace StreamMtd.Model;

/// <summary>The priors of a fit: a base set, and any that replace its members.</summary>
public sealed class Priors
{
    /// <summary>The name that sets the prior of every harmonic at once.</summary>
    internal const string Harmonics = "harmonics";

    // The paper's choices of b0 by number of lags; other numbers are interpolated.
    private static readonly (int Lags, double Decay)[] Decays = [(1, 1), (3, 2), (5, 3), (10, 5), (15, 6), (20, 8)];

    private readonly bool _paper;
    private readonly ImmutableDictionary<string, Prior> _chosen;
    private readonly double _concentration;
    private readonly double? _decay;

    private Priors(bool paper, ImmutableDictionary<string, Prior> chosen, double concentration = 5, double? decay = null)
    {
        _paper = paper;
        _chosen = chosen;
        _concentration = concentration;
        _decay = decay;
    }

    /// <summary>Priors that follow the mean wait, so that the same stream in any unit gives the same fit.</summary>
    public static Priors Default { get; } = new(paper: false, []);

    /// <summary>The priors of Zheng, Kottas and Sansó, in the data's own unit. Parameters that they give none keep the default.</summary>
    public static Priors Paper { get; } = new(paper: true, []);

    /// <summary>Replaces the prior of one parameter, or of all the season's with the name <c>harmonics</c>.</summary>
    public Priors With(string name, Prior prior) => new(_paper, _chosen.SetItem(name, prior), _concentration, _decay);

    /// <summary>Replaces the Dirichlet-process prior of the lag weights.</summary>
    /// <param name="concentration">α0: the larger, the closer the weights stay to their prior mean. The default is 5.</param>
    /// <param name="decay">b0: the larger, the more weight goes to recent lags. At 1 all lags are alike.</param>
    public Priors WithWeights(double concentration, double decay) =>
        concentration is >= 0.01 and <= 1e6 && decay is >= 0.01 and <= 100
            ? new(_paper, _chosen, concentration, decay)
            : throw new BadInputException("The prior on weights needs a concentration from 0.01 to 1e6 and a decay from 0.01 to 100.");

    /// <summary>The Dirichlet concentrations α0 · [G(l/L) − G((l−1)/L)], where G is the Beta(1, b0) distribution function.</summary>
    internal double[] Concentrations(int lags)
    {
        double decay = _decay ?? DefaultDecay(lags);
        double Remaining(int lag) => Math.Pow(1 - ((double)lag / lags), decay);
        return [.. Enumerable.Range(0, lags).Select(lag => _concentration * (Remaining(lag) - Remaining(lag + 1)))];
    }

    /// <summary>The prior of each of the layout's parameters but the weights.</summary>
    internal Prior[] Resolve(Layout layout, double meanWait)
    {
        foreach (string name in _chosen.Keys.Order(StringComparer.Ordinal))
        {
            if (!layout.Parameters.Any(parameter => parameter.Name == name) && (name != Harmonics || layout.Season is null))
            {
                string names = string.Join(", ", layout.Parameters.Select(parameter => parameter.Name));
                throw new BadInputException(
                    $"There is a prior for '{name}', but the parameters of this {layout.Family.Name} model are {names}.");
            }
        }

        Prior PriorOf(Parameter parameter, int index)
        {
            bool isHarmonic = index >= layout.Family.Parameters.Count;
            return _chosen.GetValueOrDefault(parameter.Name)
                ?? (isHarmonic ? _chosen.GetValueOrDefault(Harmonics) : null)
                ?? (_paper ? parameter.PaperPrior : null)
                ?? parameter.DefaultPrior(meanWait);
        }

        return [.. layout.Parameters.Select(PriorOf)];
    }

    private static double DefaultDecay(int lags)
    {
        int above = Array.FindIndex(Decays, 1, row => row.Lags >= lags);
        if (above < 0)
        {
            return 0.4 * lags;
        }

        (int fromLags, double from) = Decays[above - 1];
        (int toLags, double to) = Decays[above];
        return from + ((to - from) * (lags - fromLags) / (toLags - fromLags));
    }
}
