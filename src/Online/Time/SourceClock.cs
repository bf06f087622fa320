using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// The event time of one partition, in nanoseconds. Once the partition is caught up, it is the wall clock's time. But if old stamps keep
/// arriving even then, they are a recording, and it is the newest stamp plus the real time since. It never goes back.
/// </summary>
internal sealed class SourceClock(EngineClock engine)
{
    // A backlog that ends in old stamps is either a dead feed or a recording that is still playing. Only waiting tells which.
    private const long PatienceNanoseconds = 2_000_000_000;
    private const double WallClockLagSecondsMax = 1;

    private long? _newest;
    private long? _firstCaughtUpAt;

    // The engine's time at which it was found to have fallen behind the wall clock, having once kept up with it.
    private long? _fellBehindAt;
    private bool _followsWallClock;

    // Event time less the engine's time. It is unknown during the first backlog.
    private long? _offset = engine.IsLive ? null : 0;

    /// <summary>The engine's time at which the partition was last known to have been read to its end.</summary>
    public long? CaughtUpAt { get; private set; }

    /// <summary>The event time up to which it has been read. Null until it has first caught up.</summary>
    public long? Watermark { get; private set; }

    /// <summary>Whether what it reads now has only just arrived.</summary>
    public bool HasLeftBacklog => _firstCaughtUpAt is not null && _offset is not null;

    public long Now => engine.TurnTime + _offset ?? _newest ?? engine.Wall.Nanoseconds;

    /// <summary>The latest time at which an event that is read now can have arrived.</summary>
    public long Latest => engine.TurnTime + _offset ?? engine.Wall.Nanoseconds;

    /// <summary>How far it is behind the wall clock, if that is known.</summary>
    public double? DelaySeconds => engine.IsLive && _offset is not null ? engine.Wall.SecondsSince(new(Now)) : null;

    /// <summary>Takes a stamp that its key has admitted. One from the future moves nothing.</summary>
    public void Observe(EventTime stamp)
    {
        if (stamp.Nanoseconds < _newest || !engine.HasReached(stamp))
        {
            return;
        }

        _newest = Math.Min(stamp.Nanoseconds, engine.Wall.Nanoseconds);
        if (_offset is not null)
        {
            AdvanceTo(_newest.Value);
        }
        else if (_firstCaughtUpAt is not null)
        {
            AdvanceTo(IsPresent(_newest.Value) ? engine.Wall.Nanoseconds : _newest.Value);
        }
    }

    /// <summary>Goes on from a key's snapshot, which has the <see cref="DelaySeconds"/> of the time.</summary>
    public void Resume(EventTime? newest, double? delaySeconds)
    {
        if (newest is { } stamp && engine.HasReached(stamp))
        {
            _newest = Math.Max(_newest ?? long.MinValue, Math.Min(stamp.Nanoseconds, engine.Wall.Nanoseconds));
        }

        if (engine.IsLive && delaySeconds is { } delay)
        {
            AdvanceTo(engine.Wall.AddSeconds(-Math.Max(0, delay)).Nanoseconds);
        }
    }

    /// <param name="at">The engine's time up to which the partition has been read.</param>
    /// <param name="hasKeys">A partition with none has no backlog to judge, and its first event sets the clock.</param>
    public void CatchUp(long at, bool hasKeys)
    {
        CaughtUpAt = at;
        _firstCaughtUpAt ??= at;
        if (_offset is null && hasKeys && (_newest is not { } newest || IsPresent(newest) || at - _firstCaughtUpAt >= PatienceNanoseconds))
        {
            AdvanceTo(engine.Wall.Nanoseconds);
        }

        FollowWallClock(at);
        Watermark = at + _offset;
    }

    // The engine's time stands still while the machine sleeps. The lost time counts once what came during it has been read.
    private void FollowWallClock(long caughtUpAt)
    {
        if (DelaySeconds < WallClockLagSecondsMax)
        {
            _followsWallClock = true;
            _fellBehindAt = null;
        }
        else if (_followsWallClock && caughtUpAt >= (_fellBehindAt ??= engine.TurnTime))
        {
            AdvanceTo(engine.Wall.Nanoseconds);
            _fellBehindAt = null;
        }
    }

    private bool IsPresent(long time) => engine.Wall.SecondsSince(new(time)) <= EngineClock.SkewSecondsMax;

    private void AdvanceTo(long time) => _offset = Math.Max(_offset ?? long.MinValue, time - engine.TurnTime);
}
