using StreamMtd.Model;

namespace StreamMtd.Fitting;

/// <summary>
/// Fits a Hawkes process to a window: one to its waits for the branching ratio, and a multivariate one to its types for their influence.
/// Each kernel mixes exponentials of fixed time scales, and each background rate is free to drift, so that a drift is not taken for
/// triggering.
/// </summary>
internal static class HawkesFit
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

    /// <summary>The series must have at least one wait.</summary>
    public static Excitation Of(WaitSeries series, CancellationToken cancellation = default)
    {
        double longest = LongestScaleInWaits * series.MeanWait;
        double[] scales = [.. Enumerable.Range(1 - ScaleCount, ScaleCount).Select(power => longest * Math.Pow(ScaleRatio, power))];
        InfluenceFit? influence = series.Types is { Counts.Length: > 0 } types ? new(types, scales) : null;
        double triggered = 0;
        double spontaneous = 0;
        long parts = ((series.Count - 1) / PartWaitsMax) + 1;
        for (long part = 0; part < parts; part++)
        {
            cancellation.ThrowIfCancellationRequested();
            int start = (int)(part * series.Count / parts);
            int length = (int)((part + 1) * series.Count / parts) - start;
            StampCount[] waits = [.. series.Waits[start..(start + length)].Select(AsStamp)];
            HawkesTerms pooled = new(waits, typeCount: 1, scales, tick: 0);
            int pieces = ChoosePieces(pooled);
            TargetFit fit = new(pooled, target: 0, pieces, tick: 0);
            triggered += fit.Triggered.Sum();
            spontaneous += fit.Spontaneous;
            influence?.Add(series.Types!.Slice(start, length).Counts, pieceStamps: (double)length / pieces);
        }

        return new(triggered / (triggered + spontaneous), scales[0], scales[^1], influence?.Pairs() ?? []);
    }

    private static StampCount AsStamp(double wait, int index) =>
        new(index, Math.Clamp((float)wait, float.Epsilon, float.MaxValue), Type: 0, Events: 1);

    /// <summary>
    /// The number of pieces in the background, by AIC for all the types together. A fine background would take over part of any slow
    /// triggering, so it has to win without the slow kernels.
    /// </summary>
    private static int ChoosePieces(HawkesTerms pooled)
    {
        int[] candidates = [.. PieceWaits.Select(size => Math.Max(1, (int)Math.Round(pooled.Stamps / size))).Distinct()];
        return candidates.MaxBy(pieces =>
        {
            RateTerm[] kernels = pieces == candidates[0] ? pooled.Kernels[0] : pooled.Kernels[0][..^SlowScales];
            return new LinearIntensity([.. pooled.Background(0, pieces), .. kernels], pooled.Events[0]).LogLikelihood - pieces;
        });
    }
}
