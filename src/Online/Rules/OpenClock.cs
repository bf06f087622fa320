using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>A key's clock that stands still during its closed hours.</summary>
internal sealed class OpenClock(ClosedHours[] closed)
{
    private static readonly OpenClock AlwaysOpen = new([]);

    // The stretch last looked up, in nanoseconds. Nearly every question falls inside it.
    private long _start;
    private long _end;
    private bool _isOpen;

    public bool IsAlwaysOpen => closed.Length == 0;

    public static OpenClock Of(string key, IReadOnlyList<ClosedHours> all) =>
        all.Count == 0 ? AlwaysOpen : new([.. all.Where(hours => hours.Keys.Matches(key))]);

    /// <summary>The open seconds from one instant to another, or zero if the second is not later.</summary>
    public double SecondsBetween(EventTime from, EventTime to)
    {
        if (closed.Length == 0)
        {
            return Math.Max(0, to.SecondsSince(from));
        }

        double seconds = 0;
        while (from.Nanoseconds < to.Nanoseconds)
        {
            Seek(from);
            EventTime until = new(Math.Min(_end, to.Nanoseconds));
            seconds += _isOpen ? until.SecondsSince(from) : 0;
            from = until;
        }

        return seconds;
    }

    /// <summary>Whether it is open at that instant, and when that may next change.</summary>
    public (bool IsOpen, EventTime End) StretchAt(EventTime time)
    {
        Seek(time);
        return (_isOpen, new(_end));
    }

    /// <summary>The instant at which that many open seconds have passed, and at the latest <paramref name="limit"/>.</summary>
    public EventTime After(EventTime from, double seconds, EventTime limit)
    {
        while (closed.Length > 0 && from.Nanoseconds < limit.Nanoseconds)
        {
            Seek(from);
            double available = _isOpen ? new EventTime(_end).SecondsSince(from) : 0;
            if (available >= seconds)
            {
                break;
            }

            from = new EventTime(_end);
            seconds -= available;
        }

        return new EventTime(Math.Min(from.AddSeconds(seconds).Nanoseconds, limit.Nanoseconds));
    }

    private static long NanosecondsOf(DateTime utc) => long.CreateSaturating((Int128)(utc.Ticks - DateTime.UnixEpoch.Ticks) * 100);

    private void Seek(EventTime time)
    {
        if (time.Nanoseconds < _start || time.Nanoseconds >= _end)
        {
            LookUp(time);
        }
    }

    private void LookUp(EventTime time)
    {
        DateTime now = time.ToDateTimeOffset().UtcDateTime;
        DateTime horizon = now.AddDays(7);
        (DateTime start, DateTime end) = closed
            .SelectMany(hours => hours.Overlapping(now, horizon))
            .DefaultIfEmpty((Start: horizon, End: horizon))
            .MinBy(stretch => stretch.Start);
        _isOpen = start > now;
        _start = time.Nanoseconds;
        _end = NanosecondsOf(_isOpen ? start : end);
    }
}
