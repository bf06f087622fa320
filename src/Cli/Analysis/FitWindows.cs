using StreamMtd.Model;

namespace StreamMtd.Cli.Analysis;

/// <summary>A part of one key's stream.</summary>
/// <param name="Key">The key.</param>
/// <param name="Times">Its events.</param>
/// <param name="Start">Where it begins.</param>
/// <param name="End">Where it ends.</param>
/// <param name="WatchedFrom">The start, if the stream is known to have been watched from there.</param>
/// <param name="WatchedUntil">The end, likewise. The silence after a file's last event says nothing of the stream.</param>
internal sealed record FitWindow(
    string Key,
    ArraySegment<EventTime> Times,
    EventTime Start,
    EventTime End,
    EventTime? WatchedFrom,
    EventTime? WatchedUntil);

/// <summary>Cuts streams into consecutive windows.</summary>
internal static class FitWindows
{
    private const int WindowsMax = 100_000;

    /// <summary>Ordered by key, and then by time.</summary>
    public static FitWindow[] Cut(KeyedTimes input, Extent every)
    {
        FitWindow[] windows =
        [
            .. input
                .ByKey.OrderBy(pair => pair.Key, StringComparer.Ordinal)
                .SelectMany(pair =>
                    every.Seconds is { } seconds
                        ? BySpan(pair.Key, [.. pair.Value], seconds, input)
                        : ByCount(pair.Key, [.. pair.Value], every.Events!.Value))
                .Take(WindowsMax + 1),
        ];
        return windows.Length <= WindowsMax
            ? windows
            : throw new BadInputException($"--every {every} makes over {WindowsMax} windows. Ask for longer ones.");
    }

    /// <summary>Windows count from the start, or else from the epoch, so that hours are the clock's hours.</summary>
    private static IEnumerable<FitWindow> BySpan(string key, EventTime[] times, double seconds, KeyedTimes input)
    {
        long span = Math.Max(1, long.CreateSaturating(Math.Round(seconds * 1e9)));
        Int128 first = times[0].Nanoseconds,
            stop = input.End?.Nanoseconds ?? (times[^1].Nanoseconds + 1);
        int next = 0;
        for (Int128 from = input.Start?.Nanoseconds ?? (first - (((first % span) + span) % span)); from < stop; from += span)
        {
            int begun = next;
            bool isLast = from + span >= stop;
            while (next < times.Length && (isLast || times[next].Nanoseconds < from + span))
            {
                next++;
            }

            EventTime start = new(long.CreateSaturating(from)),
                end = (isLast ? input.End : null) ?? new(long.CreateSaturating(from + span));
            yield return new(
                key,
                new(times, begun, next - begun),
                start,
                end,
                begun > 0 || input.Start is not null ? start : null,
                isLast ? input.End : end);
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
