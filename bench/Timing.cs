using System.Diagnostics;

namespace StreamMtd.Bench;

internal static class Timing
{
    /// <summary>The shortest of five runs, which leaves out compiling and most of the machine's noise.</summary>
    public static double BestSeconds(Action work) =>
        Enumerable
            .Range(0, 5)
            .Min(_ =>
            {
                long started = Stopwatch.GetTimestamp();
                work();
                return Stopwatch.GetElapsedTime(started).TotalSeconds;
            });
}
