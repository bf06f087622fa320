using System.Diagnostics.CodeAnalysis;
using StreamMtd.Fitting;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>Shares a budget of cores among the keys that are due a refit, when live. It never waits, and never looks at a key that is not due.</summary>
internal sealed class RefitQueue(IRefitPool pool, FitOptions options, double cores)
{
    // A badly calibrated model counts as this much older. The head start is bounded, so every key in time reaches the front.
    private const double HeadStartSecondsMax = 600;

    // Keys with no model hold their events and so go first, but a flood of new keys must not starve the old ones.
    private const int FirstFitsInARowMax = 3;

    private const double SavedSecondsMax = 1;

    private readonly Queue<Refit> _first = [];
    private readonly PriorityQueue<Refit, long> _later = new();
    private readonly List<Refit> _running = [];
    private int _firstFitsInARow;
    private double _creditSeconds;
    private long? _creditedAt;

    public int Waiting => _first.Count + _later.Count;

    public void Add(Refit refit)
    {
        KeyState key = refit.Key;
        if (key.Model.Model is null)
        {
            _first.Enqueue(refit);
        }
        else
        {
            _later.Enqueue(
                refit,
                new EventTime(key.FittedAt).AddSeconds(-HeadStartSecondsMax * key.Model.Plan.Miscalibration).Nanoseconds);
        }
    }

    /// <summary>Takes a refit that has ended, of a key that is still owned, and charges its time to the budget.</summary>
    public bool TryTakeEnded([NotNullWhen(true)] out Refit? refit)
    {
        while ((refit = _running.Find(static running => running.Result!.IsCompleted)) is not null)
        {
            _running.Remove(refit);
            _creditSeconds -= refit.Result!.Result.Seconds;
            if (!refit.Key.IsDropped)
            {
                return true;
            }
        }

        return false;
    }

    public void StartWithinBudget(long now)
    {
        _creditSeconds = Math.Min(_creditSeconds + (cores * (now - (_creditedAt ?? now)) / 1e9), cores * SavedSecondsMax);
        _creditedAt = now;

        // A whole number of cores is kept by the number of threads alone.
        while (Waiting > 0 && _running.Count < pool.Capacity && (_creditSeconds >= 0 || double.IsInteger(cores)))
        {
            bool takeFirst = _first.Count > 0 && (_firstFitsInARow < FirstFitsInARowMax || _later.Count == 0);
            _firstFitsInARow = takeFirst ? Math.Min(_firstFitsInARow + 1, FirstFitsInARowMax) : 0;
            Refit refit = takeFirst ? _first.Dequeue() : _later.Dequeue();
            if (!refit.Key.IsDropped)
            {
                refit.Start(pool, options);
                _running.Add(refit);
            }
        }
    }
}
