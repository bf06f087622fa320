using StreamMtd.Fitting.Comparison;
using StreamMtd.Model;

namespace StreamMtd.Fitting;

/// <summary>
/// One key's recorded events: how they became waits, and the fit, comparison and forecast that can be made of them. The arguments are
/// those of <see cref="Waits.From"/>.
/// </summary>
internal sealed class StreamAnalysis(
    string key,
    IReadOnlyList<EventTime> ascending,
    TimingOptions timing,
    EventTime? start,
    EventTime? end,
    IReadOnlyList<string?>? types = null)
{
    public EventHistory History { get; } = new(key, ascending, timing, start, end, types);

    public long Events => Timed.Events;

    public long Merged => Timed.Merged;

    public int Breaks => Timed.Breaks;

    public double ResolutionSeconds => Timed.ResolutionSeconds;

    public string? Warning => Timed.Warning;

    private TimedWaits Timed => History.Timed;

    /// <exception cref="BadInputException">An option is out of range, or there are too few events.</exception>
    public StreamFit Fit(FitOptions options, Action<double> progress, CancellationToken cancellation)
    {
        Timed.Require(options.WaitsMin);
        FitResult result = Sampler.Fit(Timed.Series, options, progress: progress, cancellation: cancellation);
        return new StreamFit(result, Timed.Series, options);
    }

    /// <summary>A comparison that is ready to run, on held-out blocks spread over the stream.</summary>
    /// <exception cref="BadInputException">The stream or the window has too few events.</exception>
    public ModelComparison PlanComparison(FitOptions options, Extent window, Extent block, int blocksMax)
    {
        Timed.Require(HeldOutBlocks.WaitsMin(options));
        HeldOutBlocks blocks = HeldOutBlocks.Spread(Timed.Series, options, window, block, blocksMax);
        return new ModelComparison(Timed.Series, blocks, options);
    }

    /// <summary>As of <paramref name="elapsed"/> seconds after the last event.</summary>
    public StreamForecast Forecast(Posterior posterior, double elapsed) => new(History, posterior, elapsed);
}
