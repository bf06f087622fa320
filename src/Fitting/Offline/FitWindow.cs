using StreamMtd.Model;

namespace StreamMtd.Fitting;

/// <summary>
/// A part of one key's stream. <paramref name="WatchedFrom"/> and <paramref name="WatchedUntil"/> are its start and end, where the stream
/// is known to have been watched from or until there. The silence after a file's last event says nothing of the stream.
/// </summary>
internal sealed record FitWindow(
    string Key,
    ArraySegment<EventTime> Times,
    EventTime Start,
    EventTime End,
    EventTime? WatchedFrom,
    EventTime? WatchedUntil)
{
    /// <summary>Cuts one key's events, which are in order and lie between the start and the end, into consecutive windows.</summary>
    public static IEnumerable<FitWindow> Cut(
        string key,
        EventTime[] times,
        Extent every,
        EventTime? start = null,
        EventTime? end = null
    ) => every.Seconds is { } seconds ? BySpan(key, times, seconds, start, end) : ByCount(key, times, every.Events!.Value);

    /// <summary>The <paramref name="types"/> are those of all the events that the window was cut from.</summary>
    public TimedWaits ToWaits(TimingOptions timing, List<string?>? types = null)
    {
        TimedWaits timed = Waits.From(Times, timing, Key, WatchedFrom, WatchedUntil, types?.Slice(Times.Offset, Times.Count));
        WaitSeries series = timed.Series;
        int next = Times.Offset + Times.Count;
        if (series.Types is not { } typed || next == Times.Array!.Length)
        {
            return timed;
        }

        // Which events of a stamp fall before a cut depends on their order, so such a stamp is not counted.
        StampCount[] whole = Array.FindAll(typed.Counts, count => series.Ends[count.Wait] != Times.Array[next]);
        return timed with { Series = new(series.Waits, series.Ends, series.OpenWait) { Types = typed with { Counts = whole } } };
    }

    /// <summary>Windows count from the start, or else from the epoch, so that hours are the clock's hours.</summary>
    private static IEnumerable<FitWindow> BySpan(string key, EventTime[] times, double seconds, EventTime? start, EventTime? end)
    {
        long span = Math.Max(1, long.CreateSaturating(Math.Round(seconds * 1e9)));
        Int128 first = times[0].Nanoseconds;
        Int128 roundedDown = first - (((first % span) + span) % span);
        Int128 stop = end?.Nanoseconds ?? (times[^1].Nanoseconds + 1);
        int next = 0;
        for (Int128 from = start?.Nanoseconds ?? roundedDown; from < stop; from += span)
        {
            int begun = next;
            bool isLast = from + span >= stop;
            while (next < times.Length && (isLast || times[next].Nanoseconds < from + span))
            {
                next++;
            }

            EventTime windowStart = new(long.CreateSaturating(from));
            EventTime spanEnd = new(long.CreateSaturating(from + span));
            EventTime? watchedFrom = begun > 0 || start is not null ? windowStart : null;
            EventTime? watchedUntil = isLast ? end : spanEnd;
            yield return new(key, new(times, begun, next - begun), windowStart, watchedUntil ?? spanEnd, watchedFrom, watchedUntil);
        }
    }

    /// <summary>Each window begins with the event that ends the one before, so that no wait is lost.</summary>
    private static IEnumerable<FitWindow> ByCount(string key, EventTime[] times, long events)
    {
        for (long first = 0; first == 0 || first < times.Length - 1; first += events)
        {
            ArraySegment<EventTime> part = new(times, (int)first, (int)Math.Min(events + 1, times.Length - first));
            yield return new(key, part, part[0], part[^1], null, null);
        }
    }
}
