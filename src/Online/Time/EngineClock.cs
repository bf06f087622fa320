using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>An engine's own time, in nanoseconds: steady real time when live, and otherwise the latest event's time.</summary>
/// <param name="time">Null for event time.</param>
internal sealed class EngineClock(TimeProvider? time)
{
    /// <summary>How far the clocks of two machines may differ.</summary>
    public const double SkewSecondsMax = 60;

    private readonly long _started = time?.GetTimestamp() ?? 0;
    private long _wallOffset;

    public bool IsLive => time is not null;

    public long Now => time is null ? TurnTime : At(time.GetTimestamp());

    /// <summary>The same, but when live as of the start of the engine's turn, so that no event has to read the clock.</summary>
    public long TurnTime { get; private set; } = long.MinValue;

    /// <summary>The wall clock at <see cref="TurnTime"/>.</summary>
    public EventTime Wall => new(ToWall(TurnTime));

    /// <summary>Reads the live clocks.</summary>
    public void BeginTurn()
    {
        if (time is not null)
        {
            TurnTime = Now;
            _wallOffset = EventTime.From(time.GetUtcNow()).Nanoseconds - TurnTime;
        }
    }

    /// <summary>Moves event time on, but never back.</summary>
    public void AdvanceTo(long nanoseconds) => TurnTime = Math.Max(TurnTime, nanoseconds);

    /// <summary>The live time at one of the provider's timestamps.</summary>
    public long At(long timestamp) => time!.GetElapsedTime(_started, timestamp).Ticks * TimeSpan.NanosecondsPerTick;

    /// <summary>Whether the wall clock has reached the stamp, give or take the skew between machines.</summary>
    public bool HasReached(EventTime stamp) => IsLive && stamp.SecondsSince(Wall) <= SkewSecondsMax;

    public long ToWall(long steady) => steady + _wallOffset;

    /// <summary>A moment that another machine put in the future counts as now.</summary>
    public long FromWall(long wall) => IsLive ? Math.Min(TurnTime, wall - _wallOffset) : wall;
}
