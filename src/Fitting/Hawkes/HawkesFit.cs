using MathNet.Numerics.RootFinding;
using StreamMtd.Model;

namespace StreamMtd.Fitting;

/// <summary>
/// Fits a multivariate Hawkes process to a window. Each pair of types has a kernel that mixes exponentials of fixed time scales,
/// and each type has a background rate that is free to drift, so that a drift is not taken for triggering.
/// </summary>
internal sealed class HawkesFit
{
    // Longer series are fitted in parts and averaged, which bounds the memory and keeps the time linear.
    private const int PartWaitsMax = 10_000;

    // From about a ten-thousandth of the mean wait. Triggering that is slower than the longest cannot be told from drift.
    private const double LongestScaleInWaits = 5;
    private const double ScaleRatio = 4;
    private const int ScaleCount = 9;
    private const int SlowScales = 2;

    // The waits between the background's knots, coarsest first.
    private static readonly double[] PieceWaits = [400, 160, 70];

    private readonly double[] _scales;
    private readonly int _typeCount;
    private readonly int[] _counts;

    // By target, and then by kernel as in HawkesTerms: the events triggered, given time for all of them to come.
    private readonly double[][] _offspring;
    private double _triggered;
    private double _spontaneous;

    private HawkesFit(double meanWait, int typeCount)
    {
        double longest = LongestScaleInWaits * meanWait;
        _scales = [.. Enumerable.Range(1 - ScaleCount, ScaleCount).Select(power => longest * Math.Pow(ScaleRatio, power))];
        _typeCount = typeCount;
        _counts = new int[typeCount];
        _offspring = Array.ConvertAll(_counts, _ => new double[typeCount * ScaleCount]);
    }

    /// <summary>The series must have at least one wait.</summary>
    public static Excitation Of(WaitSeries series, CancellationToken cancellation = default)
    {
        HawkesFit fit = new(series.MeanWait, series.Types?.Names.Count ?? 1);
        long parts = ((series.Count - 1) / PartWaitsMax) + 1;
        for (long part = 0; part < parts; part++)
        {
            cancellation.ThrowIfCancellationRequested();
            Range range = (int)(part * series.Count / parts)..(int)((part + 1) * series.Count / parts);
            double[] waits = series.Waits[range];
            fit.Add(waits, series.Types?.Codes[range] ?? new byte[waits.Length]);
        }

        Influence[] influence = series.Types is { } types ? fit.Influence(types.Names) : [];
        return new(fit._triggered / (fit._triggered + fit._spontaneous), fit._scales[0], fit._scales[^1], influence);
    }

    /// <summary>
    /// The number of pieces in the background, by AIC for all the types together. A fine background would take over part of any slow
    /// triggering, so it has to win without the slow kernels.
    /// </summary>
    private int ChoosePieces(double[] waits)
    {
        HawkesTerms pooled = new(waits, new byte[waits.Length], 1, _scales);
        int[] candidates = [.. PieceWaits.Select(size => Math.Max(1, (int)Math.Round(waits.Length / size))).Distinct()];
        return candidates.MaxBy(pieces =>
        {
            RateTerm[] kernels = pieces == candidates[0] ? pooled.Kernels[0] : pooled.Kernels[0][..^SlowScales];
            return new LinearIntensity([.. pooled.Background(0, pieces), .. kernels], waits.Length).LogLikelihood - pieces;
        });
    }

    private void Add(double[] waits, byte[] types)
    {
        int pieces = ChoosePieces(waits);
        HawkesTerms terms = new(waits, types, _typeCount, _scales);
        int[] present = [.. Enumerable.Range(0, _typeCount).Where(type => terms.Counts[type] > 0)];

        // Weights cannot be negative, so noise only ever adds to them. The more sources there are, the more each must show.
        double statisticLeast = 0.5 + (2 * Math.Log(present.Length));
        foreach (int target in present)
        {
            _counts[target] += terms.Counts[target];
            RateTerm[] background = terms.Background(target, pieces);
            RateTerm[] all = [.. background, .. terms.Kernels[target]];
            int[] kept = new LinearIntensity(all, terms.Counts[target]).Significant(background.Length, statisticLeast);
            double[] weights = new LinearIntensity([.. background, .. kept.Select(term => all[term])], terms.Counts[target]).Weights;
            _spontaneous += weights[..background.Length].Sum();
            foreach ((int term, double events) in kept.Zip(weights[background.Length..]))
            {
                int kernel = term - background.Length;
                _triggered += events;
                _offspring[target][kernel] += events * terms.Counts[kernel % _typeCount] / terms.Exposures[kernel];
            }
        }
    }

    private Influence[] Influence(IReadOnlyList<string> names)
    {
        IEnumerable<int> byName = Enumerable.Range(0, _typeCount).OrderBy(type => names[type], StringComparer.Ordinal);
        int[] present = [.. byName.Where(type => _counts[type] > 0)];
        return [.. present.SelectMany(source => present.Select(target => Pair(source, target)))];

        Influence Pair(int source, int target)
        {
            double[] byScale = [.. Enumerable.Range(0, ScaleCount).Select(scale => _offspring[target][(scale * _typeCount) + source])];
            return new(names[source], names[target], byScale.Sum() / _counts[source], MedianDelay(byScale));
        }
    }

    /// <summary>That of a mixture of the exponentials, or 0 if it has no weight.</summary>
    private double MedianDelay(double[] weights)
    {
        double total = weights.Sum();
        double ShareLater(double seconds) => weights.Zip(_scales, (weight, scale) => weight * Math.Exp(-seconds / scale)).Sum() / total;
        return total > 0
            ? Math.Exp(Brent.FindRoot(log => ShareLater(Math.Exp(log)) - 0.5, Math.Log(_scales[0] / 2), Math.Log(_scales[^1]), 1e-6))
            : 0;
    }
}
