using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// The pipeline on the events' own clock. Each model is swapped in a fixed number of events after its refit began, waiting for it if need be,
/// so the records depend on the events alone: not on the machine's speed, nor on the number of threads.
/// </summary>
internal sealed class EventTimeEngine : EngineCore
{
    // A fresher model scores better, so the delay is only long enough for several keys to be fitted at once.
    private const int SwapDelayEvents = 16;

    // An alert is stamped with the time at which it fell due, so checks need only be frequent enough to keep records roughly in order.
    private const double FirstCheckInMeanWaits = 4;
    private const double CheckGrowth = 1.5;

    private readonly bool _sorted;
    private readonly long _swapDelay;
    private readonly CancellationToken _stopping;
    private long _now = long.MinValue;

    /// <param name="options">Valid options.</param>
    /// <param name="sorted">Whether events come in time order across keys, with wild stamps already removed.</param>
    /// <param name="pool">By default, threads that run real fits.</param>
    /// <param name="stopping">Ends a wait for a fit, with an <see cref="OperationCanceledException"/>.</param>
    public EventTimeEngine(PipelineOptions options, bool sorted, IRefitPool? pool = null, CancellationToken stopping = default)
        : base(
            sorted ? options with { LatenessSeconds = 0 } : options,
            pool ?? new RefitPool((int)Math.Ceiling(options.RefitCores ?? options.Fit.Threads)))
    {
        _sorted = sorted;
        _stopping = stopping;
        _swapDelay = Math.Min(SwapDelayEvents, (options.RefitEvery.Events ?? long.MaxValue) / 4);
    }

    protected override long Now => _now;

    protected override double TickSeconds => Options.TickSeconds ?? 0;

    public void Accept(StreamEvent streamEvent) => Accept(streamEvent, position: null, _sorted);

    /// <summary>Ends the input: applies what is held, and judges each key's silence at the last event of any.</summary>
    public void Finish()
    {
        ReleaseAll();
        foreach (KeyState key in Table.Keys.Where(key => key.HeardAt < _now).ToArray())
        {
            Look(key, _now, mayEvict: false);
        }
    }

    protected override long Reach(EventTime time, KeyState key, long now)
    {
        while (TryWake(time.Nanoseconds, out KeyState? quiet))
        {
            _stopping.ThrowIfCancellationRequested();
            _now = Math.Max(_now, quiet.LookAt);
            Look(quiet, _now, mayEvict: quiet != key);
        }

        return _now = Math.Max(_now, time.Nanoseconds);
    }

    protected override void Tend(Refit refit, bool isNew)
    {
        if (isNew)
        {
            refit.Start(Pool, Options.Fit);
        }

        KeyModel model = refit.Key.Model;
        if (model.Model is null || model.Seq >= refit.DueSeq + _swapDelay)
        {
            refit.Complete(EngineOutputs, _stopping);
        }
    }

    protected override double NextSilenceCheck(KeyState key, double quiet) =>
        key.Model.MeanWait is > 0 and double mean ? Math.Max(FirstCheckInMeanWaits * mean, CheckGrowth * quiet) : double.PositiveInfinity;

    protected override double IdleSeconds(KeyState key) => Options.IdleSeconds ?? double.PositiveInfinity;

    // A file may skip years, which must not cost a record a second.
    protected override bool Ticks(KeyState key, double quiet) =>
        TickSeconds > 0 && key.Model.Model is not null && quiet <= key.Model.BreakSeconds;
}
