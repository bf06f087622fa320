using System.Globalization;
using StreamMtd.Model;

namespace StreamMtd.Tests.Online;

/// <summary>Seeded event streams.</summary>
internal static class Streams
{
    public const long Second = 1_000_000_000;

    /// <summary>In November 2023.</summary>
    public const long Epoch = 1_700_000_000 * Second;

    /// <summary>Distinct stamps in nanoseconds, on a clock with that tick.</summary>
    public static long[] Poisson(int count, double meanSeconds = 1, int seed = 1, long tick = 1, long start = Epoch)
    {
        var random = new Random(seed);
        return
        [
            .. Enumerable
                .Range(0, count)
                .Select(_ => start += tick * (1 + (long)(-Math.Log(1 - random.NextDouble()) * meanSeconds * Second / tick))),
        ];
    }

    public static long[] Heartbeat(int count, long start = Epoch) =>
        [.. Enumerable.Range(0, count).Select(beat => start + (beat * Second))];

    public static StreamEvent[] Of(this IEnumerable<long> stamps, string key = "a") =>
        [.. stamps.Select(stamp => new StreamEvent(key, new EventTime(stamp)))];

    public static StreamEvent[] Interleave(params StreamEvent[][] keys) =>
        [.. keys.SelectMany(events => events).OrderBy(item => item.Time.Nanoseconds)];

    public static string Csv(this IEnumerable<StreamEvent> events) =>
        "time,symbol\n" + string.Concat(events.Select(item => string.Create(CultureInfo.InvariantCulture, $"{item.Time},{item.Key}\n")));
}
