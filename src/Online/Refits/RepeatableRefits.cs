namespace StreamMtd.Online;

/// <summary>
/// Swaps each model in a fixed number of events after its refit began, waiting for it if need be. So the records depend on the events
/// alone: not on the machine's speed, nor on the number of threads.
/// </summary>
internal sealed class RepeatableRefits(KeyContext context, IRefitPool pool, CancellationToken stopping) : IRefitScheduler
{
    // A fresher model scores better, so the delay is only long enough for several keys to be fitted at once.
    private const int SwapDelayEventsMax = 16;

    private readonly long _swapDelay = Math.Min(SwapDelayEventsMax, (context.Options.RefitEvery.Events ?? long.MaxValue) / 4);
    private readonly Dictionary<KeyState, Refit> _running = [];

    public void Advance(KeyState key)
    {
        KeyModel model = key.Model!;
        if (!model.Plan.IsUnderWay)
        {
            if (!model.IsRefitDue)
            {
                return;
            }

            model.Plan.Queue();
            _running[key] = new(key, pool, context.Options.Fit);
        }

        Refit refit = _running[key];
        // A posterior that has served for the longest interval, and is still not stale, can serve a while more.
        bool isRoutine = context.Options.RefitsWhenStale && refit.NewWaits >= PipelineOptions.RefitEventsMax && !model.Plan.HasShifted;
        if (model.Model is null || model.Seq >= refit.StartSeq + (isRoutine ? PipelineOptions.RefitEventsMax / 2 : _swapDelay))
        {
            refit.Result.Wait(stopping);
            _running.Remove(key);
            refit.Complete(context.Outputs);
        }
    }

    public KeyState? SwapNext(long now) => null;

    public void Cancel(KeyState key)
    {
        if (_running.Remove(key, out Refit? refit))
        {
            refit.Cancel();
        }
    }

    public void Dispose() => pool.Dispose();
}
