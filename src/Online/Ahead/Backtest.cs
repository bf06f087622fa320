using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>Tries a few smoothers on one series, and weighs each by the likelihood of its errors under a Laplace law.</summary>
internal sealed class Backtest
{
    // The first has no memory. The second is a schedule, on which a late event makes the next gap short.
    private static readonly (double Gain, double Persistence)[] Candidates =
        [(0, 0), (-0.8, 0), (0.2, 0.5), (0.5, 0.5), (0.1, 0.95), (0.25, 0.95), (0.5, 0.95), (0.8, 0.9)];

    private readonly Smoother[] _smoothers;
    private readonly double[] _shares;
    private readonly double _oddsOfMemory;

    public Backtest(double[] series)
    {
        _smoothers = [.. Candidates.Select(candidate => new Smoother(series, candidate.Gain, candidate.Persistence))];
        double[] losses = [.. _smoothers.Select(smoother => smoother.Loss)];
        double least = losses.Min();
        double[] likelihoods = [.. losses.Select(loss => loss > least ? Math.Pow(least / loss, series.Length) : 1)];
        _oddsOfMemory = likelihoods[1..].Average() / likelihoods[0];

        // The likelihood itself is too sure of the winner.
        double total = likelihoods.Sum(Math.Sqrt);
        _shares = [.. likelihoods.Select(likelihood => Math.Sqrt(likelihood) / total)];
    }

    /// <summary>One scale alone is too short to rule memory out, and allowing for it there would widen a Poisson key's intervals.</summary>
    public static double ChanceOfNoMemory(IEnumerable<Backtest> scales) =>
        1 / (1 + scales.Aggregate(1.0, (odds, scale) => odds * scale._oddsOfMemory));

    public Smoother Draw(Random random, bool hasMemory) => _smoothers[hasMemory ? Seeds.Choose(_shares, random) : 0];
}
