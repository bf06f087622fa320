using System.Numerics.Tensors;

namespace StreamMtd.Model;

/// <summary>
/// Picks a few real draws, with weights, that forecast as the whole posterior does. Made-up points with the right mean and
/// covariance would not do: the posterior is a curved ridge, and points off it forecast badly.
/// </summary>
internal static class Coreset
{
    private const int Candidates = 256;
    private const int SwapPasses = 3;
    private const int WeightPasses = 16;

    public static (DrawSet Draws, double SpreadFactor) Choose(DrawSet posterior, WaitSeries? history)
    {
        // Families without vector kernels cost a hundred times more to probe and to run. They have fewer parameters to match, too.
        bool cheap = posterior.Layout.Family is BurrKernelFamily;
        DrawSet draws = posterior.Spread(cheap && posterior.Layout.Season is null ? 4 * Candidates : Candidates);
        float[][] features = new ForecastProbes(
            draws,
            history is { Count: >= 10 } ? history : Imagine(posterior),
            cheap ? 80 : 12
        ).Features();
        double[] spreads = [.. features.Select(draw => (double)TensorPrimitives.SumOfSquares<float>(draw.AsSpan(draw.Length / 2)))];
        WeightMatching.Discount(draws, features);
        int stride = draws.Count / Candidates;
        float[][] candidates = [.. features.Where((_, draw) => draw % stride == 0)];

        int size = cheap ? 2 * Lanes.CountMax : Lanes.CountMax;
        int[] chosen = [.. Enumerable.Range(0, size).Select(slot => slot * Candidates / size)];
        double[] shares = [.. Enumerable.Repeat(1.0 / size, size)];
        float[] miss = new float[features[0].Length];
        Array.ForEach(chosen, draw => TensorPrimitives.MultiplyAdd(candidates[draw], 1f / size, miss, miss));
        for (int pass = 0; pass < SwapPasses; pass++)
        {
            SwapDraws(candidates, chosen, shares, miss);
            ShiftShares([.. chosen.Select(draw => candidates[draw])], shares, miss);
        }

        double spreadFactor = Math.Sqrt(spreads.Average() / chosen.Select((draw, slot) => shares[slot] * spreads[draw * stride]).Sum());
        return (
            WeightMatching.Match(draws.Pick([.. chosen.Select(draw => draw * stride)], shares), draws),
            double.IsFinite(spreadFactor) ? spreadFactor : 1);
    }

    private static WaitSeries Imagine(DrawSet posterior)
    {
        ExactMixture state = new(posterior.Spread(1));
        Random random = Seeds.Stream(1);
        return WaitSeries.Of(Enumerable.Range(0, 1000).Select(_ => state.Advance(random)));
    }

    /// <summary>Replaces each chosen draw in turn by the candidate that leaves the smallest miss.</summary>
    private static void SwapDraws(float[][] candidates, int[] chosen, double[] shares, float[] miss)
    {
        float[] sizes = [.. candidates.Select(candidate => TensorPrimitives.SumOfSquares<float>(candidate))];
        for (int slot = 0; slot < chosen.Length; slot++)
        {
            float share = (float)shares[slot];
            TensorPrimitives.MultiplyAdd(candidates[chosen[slot]], -share, miss, miss);
            float best = float.PositiveInfinity;
            for (int draw = 0; draw < candidates.Length; draw++)
            {
                float cost = (2 * TensorPrimitives.Dot<float>(miss, candidates[draw])) + (share * sizes[draw]);
                (best, chosen[slot]) = cost < best ? (cost, draw) : (best, chosen[slot]);
            }

            TensorPrimitives.MultiplyAdd(candidates[chosen[slot]], share, miss, miss);
        }
    }

    /// <summary>Moves weight between pairs of draws. Each keeps some, since the band is read from their spread.</summary>
    private static void ShiftShares(float[][] draws, double[] shares, float[] miss)
    {
        int size = shares.Length;
        double least = 0.2 / shares.Length;
        float[] difference = new float[miss.Length];
        for (int step = 0; step < WeightPasses * size; step++)
        {
            int from = step % size;
            int to = (step + 1 + (step / size % (size - 1))) % size;
            TensorPrimitives.Subtract<float>(draws[to], draws[from], difference);
            double ideal = -TensorPrimitives.Dot<float>(miss, difference) / (TensorPrimitives.SumOfSquares<float>(difference) + 1e-20);
            double moved = double.IsFinite(ideal) ? Math.Max(Math.Min(ideal, shares[from] - least), least - shares[to]) : 0;
            (shares[from], shares[to]) = (shares[from] - moved, shares[to] + moved);
            TensorPrimitives.MultiplyAdd(difference, (float)moved, miss, miss);
        }
    }
}
