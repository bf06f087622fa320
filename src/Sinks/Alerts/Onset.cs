using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Sinks;

/// <summary>When some trouble began, on the events' clock. For one alert, that is between its Since and just after it fired.</summary>
internal readonly record struct Onset(long From, long To)
{
    // One cause does not reach every key in the same instant.
    private const double ToleranceSeconds = 10;

    public static Onset Of(AlertRecord firing) =>
        new(firing.Since.Nanoseconds, Math.Max(firing.Since.Nanoseconds, firing.Time.AddSeconds(ToleranceSeconds).Nanoseconds));

    public bool Overlaps(Onset other) => From <= other.To && other.From <= To;

    public bool Contains(long instant) => From <= instant && instant <= To;

    public double SecondsAfter(Onset earlier) => new EventTime(From).SecondsSince(new(earlier.To));

    /// <summary>The earliest instant that is in the most of them.</summary>
    public static long MostShared(IReadOnlyList<Onset> onsets)
    {
        long[] starts = [.. onsets.Select(onset => onset.From).Order()];
        long[] ends = [.. onsets.Select(onset => onset.To).Order()];
        (long Instant, int Count) best = default;
        int ended = 0;
        foreach ((int index, long start) in starts.Index())
        {
            while (ends[ended] < start)
            {
                ended++;
            }

            int count = index + 1 - ended;
            best = count > best.Count ? (start, count) : best;
        }

        return best.Instant;
    }
}
