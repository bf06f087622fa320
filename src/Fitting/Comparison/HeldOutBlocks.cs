using StreamMtd.Model;

namespace StreamMtd.Fitting.Comparison;

/// <summary>The places in a stream where models are fitted and then scored. No wait is scored twice.</summary>
/// <param name="Window">The number of waits in each fit, which end where the block starts.</param>
/// <param name="Length">The number of waits in each block.</param>
/// <param name="Starts">The index of each block's first wait.</param>
internal sealed record HeldOutBlocks(int Window, int Length, IReadOnlyList<int> Starts)
{
    // With fewer, a baseline of seven parameters would fit its window's noise.
    private const int FittedWaitsMin = 30;

    /// <summary>The fewest waits that leave half to fit and half to score.</summary>
    public static int WaitsMin(FitOptions options) => 2 * (options.Lags + FittedWaitsMin);

    /// <summary>Spreads blocks evenly over a stream. A short stream gets a shorter window, and fewer and shorter blocks.</summary>
    public static HeldOutBlocks Spread(WaitSeries series, FitOptions options, Extent window, Extent length, int blocksMax)
    {
        int InWaits(Extent extent) =>
            (int)Math.Clamp(extent.Events ?? Math.Round(extent.Seconds!.Value / series.MeanWait), 1, series.Count);
        int fitted = Math.Min(InWaits(window), series.Count * 2 / 3);
        if (fitted < WaitsMin(options) / 2)
        {
            throw new BadInputException(
                $"PipelineOptions.Window holds {fitted} waits, and a comparison with {options.Lags} lags needs {WaitsMin(options) / 2}.");
        }

        int rest = series.Count - fitted;
        int blocks = Math.Min(blocksMax, (rest + InWaits(length) - 1) / InWaits(length));
        int scored = Math.Min(InWaits(length), rest / blocks);

        // A lone block goes at the end, nearest to what will come.
        int unscored = rest - scored;
        int Offset(int block) => blocks == 1 ? unscored : (int)((long)unscored * block / (blocks - 1));
        return new(fitted, scored, [.. Enumerable.Range(0, blocks).Select(block => fitted + Offset(block))]);
    }
}
