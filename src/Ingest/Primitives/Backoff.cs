namespace StreamMtd.Ingest.Primitives;

/// <summary>Runs one connection after another. Only those that fail early in a row are followed by pauses, which double.</summary>
internal static class Backoff
{
    public static readonly TimeSpan ShortestPause = TimeSpan.FromMilliseconds(250);

    /// <summary>Ends only by an exception from <paramref name="serve"/>, or by cancellation.</summary>
    /// <param name="serve">Runs one connection, and returns how long it lasted.</param>
    /// <param name="longestPause">Also how long a connection must last for the next to follow at once.</param>
    /// <param name="clock">Times the pauses.</param>
    /// <param name="onPause">Told of the pause after each connection, even if it is zero.</param>
    /// <param name="stopping">Ends it.</param>
    public static async Task RepeatAsync(
        Func<CancellationToken, ValueTask<TimeSpan>> serve,
        TimeSpan longestPause,
        TimeProvider clock,
        Action<TimeSpan>? onPause,
        CancellationToken stopping)
    {
        TimeSpan pause = TimeSpan.Zero;
        while (true)
        {
            stopping.ThrowIfCancellationRequested();
            TimeSpan lasted = await serve(stopping).ConfigureAwait(false);
            stopping.ThrowIfCancellationRequested();
            long doubled = Math.Max(2 * pause.Ticks, ShortestPause.Ticks);
            pause = lasted < longestPause ? new(Math.Min(doubled, longestPause.Ticks)) : TimeSpan.Zero;
            onPause?.Invoke(pause);
            await Task.Delay(pause, clock, stopping).ConfigureAwait(false);
        }
    }
}
