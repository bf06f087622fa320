using System.Numerics.Tensors;

namespace StreamMtd.Model;

/// <summary>
/// Picks a few real draws, with weights, that forecast as the whole posterior does. Synthetic points with the right mean and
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
        bool isVectorized = posterior.Layout.Family is BurrKernelFamily;
        int probedDraws = isVectorized && posterior.Layout.Season is null ? 4 * Candidates : Candidates;
        DrawSet draws = posterior.Spread(probedDraws);
        WaitSeries probedWaits = history is { Count: >= 10 } ? history : SimulateHistory(posterior);
        float[][] features = new ForecastProbes(draws, probedWaits, states: isVectorized ? 80 : 12).Features();
        double[] spreads = [.. features.Select(draw => (double)TensorPrimitives.SumOfSquares<float>(draw.AsSpan(draw.Length / 2)))];
        WeightMatching.Discount(draws, features);
        int stride = draws.Count / Candidates;
        float[][] candidates = [.. features.Where((_, draw) => draw % stride == 0)];

        int size = isVectorized ? 2 * Lanes.CountMax : Lanes.CountMax;
        int[] chosen = [.. Enumerable.Range(0, size).Select(slot => slot * Candidates / size)];
        double[] shares = [.. Enumerable.Repeat(1.0 / size, size)];
        float[] residual = new float[features[0].Length];
        foreach (int draw in chosen)
        {
            TensorPrimitives.MultiplyAdd(candidates[draw], 1f / size, residual, residual);
        }

        for (int pass = 0; pass < SwapPasses; pass++)
        {
            SwapDraws(candidates, chosen, shares, residual);
            ShiftShares([.. chosen.Select(draw => candidates[draw])], shares, residual);
        }

        double chosenSpread = chosen.Select((draw, slot) => shares[slot] * spreads[draw * stride]).Sum();
        double spreadFactor = Math.Sqrt(spreads.Average() / chosenSpread);
        DrawSet picked = draws.Pick([.. chosen.Select(draw => draw * stride)], shares);
        return (WeightMatching.Match(picked, draws), double.IsFinite(spreadFactor) ? spreadFactor : 1);
    }

    private static WaitSeries SimulateHistory(DrawSet posterior) =>
        WaitSeries.Of(ExactMixture.Simulate(posterior.Spread(1), seed: 1).Take(1000));

    /// <summary>Replaces each chosen draw in turn by the candidate that leaves the smallest residual.</summary>
    private static void SwapDraws(float[][] candidates, int[] chosen, double[] shares, float[] residual)
    {
        float[] squaredNorms = [.. candidates.Select(candidate => TensorPrimitives.SumOfSquares<float>(candidate))];
        for (int slot = 0; slot < chosen.Length; slot++)
        {
            float share = (float)shares[slot];
            TensorPrimitives.MultiplyAdd(candidates[chosen[slot]], -share, residual, residual);
            float best = float.PositiveInfinity;
            for (int draw = 0; draw < candidates.Length; draw++)
            {
                float cost = (2 * TensorPrimitives.Dot<float>(residual, candidates[draw])) + (share * squaredNorms[draw]);
                if (cost < best)
                {
                    best = cost;
                    chosen[slot] = draw;
                }
            }

            TensorPrimitives.MultiplyAdd(candidates[chosen[slot]], share, residual, residual);
        }
    }

    /// <summary>Moves weight between pairs of draws. Each keeps some, since the band is read from their spread.</summary>
    private static void ShiftShares(float[][] draws, double[] shares, float[] residual)
    {
        int size = shares.Length;
        double least = 0.2 / shares.Length;
        float[] difference = new float[residual.Length];
        for (int step = 0; step < WeightPasses * size; step++)
        {
            int from = step % size;
            int to = (step + 1 + (step / size % (size - 1))) % size;
            TensorPrimitives.Subtract<float>(draws[to], draws[from], difference);
            double squaredNorm = TensorPrimitives.SumOfSquares<float>(difference) + 1e-20;
            double ideal = -TensorPrimitives.Dot<float>(residual, difference) / squaredNorm;
            double moved = double.IsFinite(ideal) ? Math.Max(Math.Min(ideal, shares[from] - least), least - shares[to]) : 0;
            shares[from] -= moved;
            shares[to] += moved;
            TensorPrimitives.MultiplyAdd(difference, (float)moved, residual, residual);
        }
    }
}
