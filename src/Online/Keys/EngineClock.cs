using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>The time, in nanoseconds, by which keys are quiet: steady real time when live, and otherwise the latest event's time.</summary>
/// <param name="time">Null for event time.</param>
internal sealed class EngineClock(TimeProvider? time)
{
    private const double SkewSecondsMax = 60;

    private readonly long _started = time?.GetTimestamp() ?? 0;
    private long _turnTime = long.MinValue;

    public bool IsLive => time is not null;

    public long Now => time is null ? _turnTime : At(time.GetTimestamp());

    /// <summary>The same, but when live as of the start of the engine's turn, so that no event has to read the clock.</summary>
    public long TurnTime => _turnTime;

    private EventTime Wall => time is null ? new(_turnTime) : EventTime.From(time.GetUtcNow());

    /// <summary>Moves <see cref="TurnTime"/> on, but never back.</summary>
    public void AdvanceTo(long nanoseconds) => _turnTime = Math.Max(_turnTime, nanoseconds);

    /// <summary>The live time at one of the provider's timestamps.</summary>
    public long At(long timestamp) => time!.GetElapsedTime(_started, timestamp).Ticks * TimeSpan.NanosecondsPerTick;

    /// <summary>Whether the wall clock has reached the stamp, give or take the skew between machines.</summary>
    public bool HasReached(EventTime stamp) => IsLive && stamp.SecondsSince(Wall) <= SkewSecondsMax;

    public long ToWall(long steady) => Wall.Nanoseconds - (Now - steady);

    /// <summary>A moment that another machine put in the future counts as now.</summary>
    public long FromWall(long wall) => Now - Math.Max(0, Wall.Nanoseconds - wall);
}
