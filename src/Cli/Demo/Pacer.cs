using System.Diagnostics;
using StreamMtd.Model;

namespace StreamMtd.Cli.Demo;

/// <summary>Plays events at the pace of their own times.</summary>
internal static class Pacer
{
    /// <summary>
    /// Yields each event when it is due, <paramref name="speed"/> times faster than it happened, until <paramref name="stopping"/> is set.
    /// The events' clock starts at <paramref name="now"/>, or else at the first of them.
    /// </summary>
    public static IEnumerable<StreamEvent> AtSpeed(
        this IEnumerable<StreamEvent> events,
        double speed,
        EventTime? now,
        CancellationToken stopping)
    {
        long began = Stopwatch.GetTimestamp();
        foreach (StreamEvent next in events)
        {
            double due = next.Time.SecondsSince(now ??= next.Time) / speed;
            while (!stopping.IsCancellationRequested && due - Stopwatch.GetElapsedTime(began).TotalSeconds is > 0 and double early)
            {
                stopping.WaitHandle.WaitOne(TimeSpan.FromSeconds(Math.Clamp(early, 0.001, 60)));
            }

            if (stopping.IsCancellationRequested)
            {
                yield break;
            }

            yield return next;
        }
    }
}
