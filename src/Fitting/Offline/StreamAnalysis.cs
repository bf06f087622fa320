using StreamMtd.Fitting.Comparison;
using StreamMtd.Model;

namespace StreamMtd.Fitting;

/// <summary>One key's recorded events: how they became waits, and the fit, comparison and forecast that can be made of them.</summary>
/// <param name="key">It seeds the jitter, as it does live.</param>
/// <param name="ascending">The stamps, oldest first.</param>
/// <param name="timing">How to treat ties, the tick and breaks.</param>
/// <param name="start">Earlier events are dropped, and the first wait runs from here.</param>
/// <param name="end">Later events are dropped, and a fit counts the wait that is still open here.</param>
/// <param name="types">The type of each stamp, if they have types.</param>
internal sealed class StreamAnalysis(
    string key,
    IReadOnlyList<EventTime> ascending,
    TimingOptions timing,
    EventTime? start,
    EventTime? end,
    IReadOnlyList<string?>? types = null)
{
    public EventHistory History { get; } = new(key, ascending, timing, start, end, types);

    /// <summary>The stamps between the start and the end.</summary>
    public long Events => Timed.Events;

    /// <summary>The events that shared a stamp with an earlier one, and were dropped.</summary>
    public long Merged => Timed.Merged;

    /// <summary>The waits left out as nights or outages.</summary>
    public int Breaks => Timed.Breaks;

    /// <summary>The clock's tick at the last event.</summary>
    public double ResolutionSeconds => Timed.ResolutionSeconds;

    /// <summary>Something about the stamps that the user should hear.</summary>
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

    /// <param name="posterior">It may have been fitted to other events.</param>
    /// <param name="elapsed">The seconds since the last event.</param>
    public StreamForecast Forecast(Posterior posterior, double elapsed) => new(History, posterior, elapsed);
}
