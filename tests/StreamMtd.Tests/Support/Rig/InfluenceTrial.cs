using StreamMtd.Fitting;
using StreamMtd.Model;
using static StreamMtd.Tests.Support.Rig.HawkesStreams;

namespace StreamMtd.Tests.Support.Rig;

/// <summary>One fit to a simulated stream whose matrix of influence was drawn at random.</summary>
/// <param name="Types">How many.</param>
/// <param name="Delay">The name of its kernel.</param>
/// <param name="Events">About how many.</param>
/// <param name="Tick">In mean waits, or 0 for a fine clock.</param>
/// <param name="Pairs">What was fitted, and the truth.</param>
internal sealed record InfluenceTrial(int Types, string Delay, int Events, double Tick, (Influence Fit, double Truth)[] Pairs)
{
    public const double WeakMax = 0.15;

    /// <summary>The fitted time scales are 5 mean waits, 1.25, 0.31, 0.078, 0.02 and so on.</summary>
    public static IReadOnlyDictionary<string, Func<Random, double>> Delays { get; } =
        new Dictionary<string, Func<Random, double>>
        {
            ["exponential, 0.002, between scales"] = Exponential(0.0024),
            ["exponential, 0.02, on a scale"] = Exponential(0.02),
            ["exponential, 0.16, between scales"] = Exponential(0.16),
            ["exponential, 0.6, between scales"] = Exponential(0.6),
            ["exponential, 1.25, on a scale"] = Exponential(1.25),
            ["exponential, 3, between scales"] = Exponential(3),
            ["humped, 0.1"] = Humped(0.1),
            ["power law"] = PowerLaw(0.02),
        };

    /// <summary>The seed picks 2 to 5 types, a kernel and a tie rule. Half of the entries are zero, or all for unrelated types.</summary>
    public static InfluenceTrial Run(int seed, int events, double tick = 0, bool areRelated = true)
    {
        Random random = Seeds.Stream(seed, 1);
        int types = random.Next(2, 6);
        string delay = Delays.Keys.ElementAt(random.Next(Delays.Count));
        TieRule ties = random.Next(2) == 0 ? TieRule.Merge : TieRule.Spread;
        double[][] truth = [.. Enumerable.Range(0, types).Select(_ => areRelated ? Row(random, types) : new double[types])];
        Excitation fit = HawkesFit.Of(WaitsOf(HawkesStreams.Events(truth, Delays[delay], events, seed, Math.Max(tick, 1e-9)), ties));
        double TruthOf(Influence pair) => truth[pair.Source[0] - 'A'][pair.Target[0] - 'A'];
        return new(types, delay, events, tick, Array.ConvertAll(fit.Influence, pair => (pair, TruthOf(pair))));
    }

    /// <summary>The share of intervals that hold the truth.</summary>
    public static double Coverage(IEnumerable<(Influence Fit, double Truth)> pairs) =>
        pairs.Average(pair => pair.Fit.Low <= pair.Truth && pair.Truth <= pair.Fit.High ? 1.0 : 0);

    /// <summary>The share that the text and the pages would state.</summary>
    public static double Stated(IEnumerable<(Influence Fit, double Truth)> pairs) => pairs.Average(pair => pair.Fit.StandsOut ? 1.0 : 0);

    private static double[] Row(Random random, int types)
    {
        double Entry() =>
            random.Next(4) switch
            {
                0 => double.Lerp(0.02, WeakMax, random.NextDouble()),
                1 => double.Lerp(WeakMax, 0.6, random.NextDouble()),
                _ => 0,
            };
        double[] row = [.. Enumerable.Range(0, types).Select(_ => Entry())];
        return row.Sum() < 0.8 ? row : Row(random, types);
    }
}
