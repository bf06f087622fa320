using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// When one key is due a refit, and how badly it needs one. It moves on only when a refit ends, so one lost in a crash is due again.
/// </summary>
[DataContract]
internal sealed class RefitPlan
{
    private const int PitsAveraged = 200;
    private const int WaitsBetweenRepairs = 20;
    private const int IntervalGrowth = 8;

    // The last window that was tried, and the waits that have come since.
    [DataMember(Order = 0)] private int _triedWaits;
    [DataMember(Order = 1)] private EventTime? _triedAt;
    [DataMember(Order = 2)] private long _waitsSince;

    // Running means of how far the PIT's mean and variance are from a uniform's.
    [DataMember(Order = 3)] private double _bias;
    [DataMember(Order = 4)] private double _spread;
    [DataMember(Order = 5)] private bool _hasFailed;

    // The posterior's log density of the wait shows a change of rate, and that of the log wait a change of shape.
    [DataMember(Order = 6)] private ScoreShift _waitScores;
    [DataMember(Order = 7)] private ScoreShift _logWaitScores;
    [DataMember(Order = 8)] private int _shifts;
    [DataMember(Order = 9)] private long _interval = PipelineOptions.RefitEventsLeast;

    // A fit just after a shift still saw mostly the old regime, so another follows when the window holds only the new.
    [DataMember(Order = 10)] private bool _followsShift;

    /// <summary>From 0, when recent PIT values look uniform, to 1.</summary>
    public double Miscalibration => Math.Min(1, (4 * Math.Abs(_bias)) + (12 * Math.Abs(_spread)));

    /// <summary>Whether the posterior's scores have shifted since its window was taken.</summary>
    public bool HasShifted => _shifts > 0;

    /// <summary>Whether a refit is queued or running.</summary>
    public bool IsUnderWay { get; private set; }

    /// <summary>Counts a wait of warm-up.</summary>
    public void Count() => _waitsSince++;

    public void Count(double wait, in WaitEvaluation evaluation)
    {
        _waitsSince++;
        double centred = evaluation.Pit - 0.5;
        if (double.IsFinite(centred + evaluation.PosteriorLogScore))
        {
            _bias += (centred - _bias) * (1.0 / PitsAveraged);
            _spread += ((centred * centred) - (1.0 / 12) - _spread) * (1.0 / PitsAveraged);

            // One wait that the posterior all but ruled out is no change of regime.
            double logWait = Math.Log(Math.Max(wait, 1e-30));
            double score = Math.Max(evaluation.PosteriorLogScore + logWait, -10);
            bool hasNewShape = _logWaitScores.Add(score);
            bool hasNewRate = _waitScores.Add(score - logWait);
            _shifts += hasNewShape || hasNewRate ? 1 : 0;
        }
    }

    /// <summary>A first fit that fails is tried again after half as many waits.</summary>
    public bool IsFirstDue(PipelineOptions options) => _waitsSince >= (_triedAt is null ? options.WarmUpWaits : options.WarmUpWaits / 2);

    /// <summary>Due on schedule or when stale, and also whenever the window has doubled.</summary>
    public bool IsDue(PipelineOptions options, LiveModel model, int waits, EventTime now)
    {
        if (waits < options.WarmUpWaits || _waitsSince == 0)
        {
            return false;
        }

        if ((_hasFailed && _waitsSince >= WaitsBetweenRepairs) || waits >= 2 * (_triedWaits > 0 ? _triedWaits : model.Events))
        {
            return true;
        }

        if (options.RefitsWhenStale)
        {
            return HasShifted || _waitsSince >= (_followsShift ? Math.Min(_interval, waits) : _interval);
        }

        if (options.RefitEvery.Seconds is not { } span)
        {
            return _waitsSince >= options.RefitEvery.Events;
        }

        // A key that began with a saved model counts its first span from here.
        _triedAt ??= now;

        // Its clock may have been put back.
        return Math.Abs(now.SecondsSince(_triedAt.Value)) >= span;
    }

    /// <summary>The model has given something that is no number.</summary>
    public void Fail() => _hasFailed = true;

    public void Queue() => IsUnderWay = true;

    public RefitStart Start(int waits, EventTime now) => new(waits, now, _waitsSince, _shifts);

    public long WaitsSince(RefitStart start) => _waitsSince - start.NewWaits;

    public void End(RefitStart start)
    {
        IsUnderWay = false;
        _hasFailed = false;
        _triedWaits = start.Waits;
        _triedAt = start.Time;
        _waitsSince -= start.NewWaits;
        _shifts -= start.Shifts;
        _followsShift = start.Shifts > 0 || (_followsShift && start.NewWaits < start.Waits);
        if (start.NewWaits >= _interval)
        {
            _interval = Math.Min(IntervalGrowth * _interval, PipelineOptions.RefitEventsMax);
        }
    }
}

/// <summary>What a refit started from: the size of its window, its last event, and the waits and shifts since the one before.</summary>
internal readonly record struct RefitStart(int Waits, EventTime Time, long NewWaits, int Shifts);
