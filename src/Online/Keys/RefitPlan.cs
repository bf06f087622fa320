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

    // The last window that was tried, and the waits that have come since.
    [DataMember(Order = 0)] private int _triedWaits;
    [DataMember(Order = 1)] private EventTime? _triedAt;
    [DataMember(Order = 2)] private long _waitsSince;

    // Running means of how far the PIT's mean and variance are from a uniform's.
    [DataMember(Order = 3)] private double _bias;
    [DataMember(Order = 4)] private double _spread;
    [DataMember(Order = 5)] private bool _hasFailed;

    /// <summary>From 0, when recent PIT values look uniform, to 1.</summary>
    public double Miscalibration => Math.Min(1, (4 * Math.Abs(_bias)) + (12 * Math.Abs(_spread)));

    /// <summary>Whether a refit is queued or running.</summary>
    public bool IsUnderWay { get; private set; }

    public void Count(double? pit)
    {
        _waitsSince++;
        if (pit - 0.5 is { } centred && double.IsFinite(centred))
        {
            _bias += (centred - _bias) * (1.0 / PitsAveraged);
            _spread += ((centred * centred) - (1.0 / 12) - _spread) * (1.0 / PitsAveraged);
        }
    }

    /// <summary>A first fit that fails is tried again after half as many waits.</summary>
    public bool IsFirstDue(PipelineOptions options) => _waitsSince >= (_triedAt is null ? options.WarmUpWaits : options.WarmUpWaits / 2);

    /// <summary>Due on schedule, and also whenever the window has doubled.</summary>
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

    public RefitStart Start(int waits, EventTime now) => new(waits, now, _waitsSince);

    public void End(RefitStart start)
    {
        IsUnderWay = false;
        _hasFailed = false;
        _triedWaits = start.Waits;
        _triedAt = start.Time;
        _waitsSince -= start.NewWaits;
    }
}

/// <summary>What a refit started from: the size of its window, its last event, and the waits since the refit before.</summary>
internal readonly record struct RefitStart(int Waits, EventTime Time, long NewWaits);
