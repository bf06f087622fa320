namespace StreamMtd.Ingest.Times;

/// <summary>Turns a zone's wall clock into instants. The hour that is repeated in autumn is settled by the order of the stamps.</summary>
internal sealed class LocalClock(TimeZoneInfo zone, bool newestFirst)
{
    private const long Minute = 60_000_000_000;

    // A smaller step back is the disorder of any log, and not the clock going back.
    private const long Disorder = 5 * Minute;

    private long _minute = long.MinValue;
    private (long Larger, long Smaller)? _offsets;
    private long? _previous;

    // The rows on the last stamp and on the one before it, and the step between those two.
    private int _rows;
    private int _rowsBefore;
    private long _step;

    /// <summary>How many stamps fell in a repeated hour.</summary>
    public long Repeated { get; private set; }

    /// <summary>A zone by its IANA or Windows name, or a fixed offset such as +05:30.</summary>
    /// <exception cref="FormatException">There is no such zone.</exception>
    public static TimeZoneInfo FindZone(string name)
    {
        name = name.Trim();
        if (TimeZoneInfo.TryFindSystemTimeZoneById(name, out TimeZoneInfo? found) && name is not ("localtime" or "posixrules"))
        {
            return found;
        }

        Cursor cursor = new(name);
        return CalendarWords.TryZone(ref cursor, out int seconds) && cursor.AtEnd && Math.Abs(seconds) <= 14 * 3600
            ? TimeZoneInfo.CreateCustomTimeZone(name, TimeSpan.FromSeconds(seconds), name, name)
            : throw new FormatException("a zone such as America/New_York, or an offset such as +05:30");
    }

    /// <summary>False for a time that the clock skips. <paramref name="near"/> is another clock's reading at about that time.</summary>
    public bool TryToInstant(long wallClock, long? near, out long instant)
    {
        long minute = wallClock - (((wallClock % Minute) + Minute) % Minute);
        if (minute != _minute)
        {
            _minute = minute;
            _offsets = OffsetsAt(minute);
        }

        if (_offsets is not (long larger, long smaller))
        {
            instant = 0;
            return false;
        }

        instant = larger == smaller ? wallClock - larger : Choose(wallClock - larger, wallClock - smaller, near);
        if (instant != _previous)
        {
            _step = Math.Abs(instant - (_previous ?? instant));
            _rowsBefore = _rows;
            _rows = 0;
        }

        _rows++;
        _previous = instant;
        return true;
    }

    private long Choose(long early, long late, long? near)
    {
        Repeated++;
        if (near is { } other && other > early - (30 * Minute) && other < late + (30 * Minute))
        {
            return other - early < late - other ? early : late;
        }

        // Hourly rows do not step back: they show one stamp twice over.
        (long first, long second) = newestFirst ? (late, early) : (early, late);
        if (_previous == first && _step == late - early && _rows >= _rowsBefore)
        {
            return second;
        }

        if (newestFirst)
        {
            return late > _previous + Disorder && early <= _previous + Disorder ? early : late;
        }

        return early < _previous - Disorder && late >= _previous - Disorder ? late : early;
    }

    // Tries the offsets in force a day either side, which holds even where a zone's rules call winter its daylight time.
    private (long, long)? OffsetsAt(long wallClock)
    {
        DateTime wall = DateTime.UnixEpoch.AddTicks(wallClock / 100);
        TimeSpan before = zone.GetUtcOffset(wall.AddDays(-1));
        TimeSpan after = zone.GetUtcOffset(wall.AddDays(1));
        bool beforeFits = zone.GetUtcOffset(wall - before) == before;
        bool afterFits = zone.GetUtcOffset(wall - after) == after;
        TimeSpan first = beforeFits ? before : after;
        TimeSpan second = afterFits ? after : before;
        return beforeFits || afterFits ? (first.Ticks * 100, second.Ticks * 100) : null;
    }
}
