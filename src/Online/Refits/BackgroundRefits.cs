using StreamMtd.Fitting;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// Shares a budget of cores among the keys that are due a refit. It never waits, and never looks at a key that is not due.
/// </summary>
internal sealed class BackgroundRefits(KeyContext context, IRefitPool pool, double? cores) : IRefitScheduler
{
    // A badly calibrated model counts as this much older. The head start is bounded, so every key in time reaches the front.
    private const double HeadStartSecondsMax = 600;

    // Keys with no model hold their events and so go first, but a flood of new keys must not starve the old ones.
    private const int FirstFitsInARowMax = 3;
    private const double SavedSecondsMax = 1;

    private readonly FitOptions _options = context.Options.Fit with { Threads = 1 };
    private readonly LinkedList<KeyState> _first = [];
    private readonly PriorityQueue<KeyState, long> _later = new();
    private readonly List<Refit> _running = [];
    private int _firstFitsInARow;
    private double _creditSeconds;
    private long? _creditedAt;

    private int Waiting => _first.Count + _later.Count;

    public void Advance(KeyState key)
    {
        // A key that is filling up will soon pause its partition.
        if (key.Arrivals.Count == KeyState.HeldEventsMax / 5 && _first.Remove(key))
        {
            _first.AddFirst(key);
        }

        KeyModel model = key.Model!;
        if (model.Plan.IsUnderWay || !model.IsRefitDue)
        {
            return;
        }

        model.Plan.Queue();
        if (model.Model is null)
        {
            _first.AddLast(key);
        }
        else
        {
            _later.Enqueue(key, new EventTime(key.FittedAt).AddSeconds(-HeadStartSecondsMax * model.Plan.Miscalibration).Nanoseconds);
        }
    }

    public KeyState? SwapNext(long now)
    {
        while (_running.Find(static running => running.Result.IsCompleted) is { } refit)
        {
            _running.Remove(refit);
            _creditSeconds -= refit.Result.Result.Seconds;
            if (refit.Key.Stage != KeyStage.Dropped)
            {
                refit.Key.FittedAt = now;
                refit.Complete(context.Outputs);
                return refit.Key;
            }
        }

        StartWithinBudget(now);
        return null;
    }

    public void Cancel(KeyState key) => _running.Find(refit => refit.Key == key)?.Cancel();

    public void Dispose() => pool.Dispose();

    private void StartWithinBudget(long now)
    {
        double earned = (now - (_creditedAt ?? now)) / 1e9;
        _creditSeconds = cores is { } share ? Math.Min(_creditSeconds + (share * earned), share * SavedSecondsMax) : 0;
        _creditedAt = now;

        bool mayFitFirst = !context.Forecasts.IsShortOfMemory;
        while ((mayFitFirst ? Waiting : _later.Count) > 0 && _running.Count < pool.Capacity && _creditSeconds >= 0)
        {
            bool takeFirst = mayFitFirst && _first.Count > 0 && (_firstFitsInARow < FirstFitsInARowMax || _later.Count == 0);
            _firstFitsInARow = takeFirst ? Math.Min(_firstFitsInARow + 1, FirstFitsInARowMax) : 0;
            KeyState key = takeFirst ? TakeFirst() : _later.Dequeue();
            if (key.Stage != KeyStage.Dropped)
            {
                _running.Add(new(key, pool, _options));
            }
        }

        context.Outputs.Counts.RefitsWaiting = Waiting;
    }

    private KeyState TakeFirst()
    {
        KeyState key = _first.First!.Value;
        _first.RemoveFirst();
        return key;
    }
}
