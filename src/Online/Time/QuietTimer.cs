using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>How long a key has been quiet, and when it is next checked. Times are on its <see cref="SourceClock"/>.</summary>
internal sealed class QuietTimer
{
    /// <summary>When its last event arrived at the source. That is the event's stamp, unless the key's clock is slow or fast.</summary>
    public long HeardAt { get; set; }

    /// <summary>When its last event was read, on the <see cref="EngineClock"/>.</summary>
    public long ReadAt { get; set; }

    /// <summary>How long the key had been quiet at its last check; 0 after an event.</summary>
    public double CheckedAfterSeconds { get; set; }

    public long DueAt { get; set; }

    /// <summary>The earliest of its entries in the queue of checks.</summary>
    public long QueuedAt { get; set; } = long.MaxValue;

    /// <summary>
    /// An event arrived between the watermark and now. Within that span, it is taken to be as late as the event before it was.
    /// </summary>
    /// <param name="stamp">The event's stamp.</param>
    /// <param name="previous">The key's newest stamp before it.</param>
    /// <param name="watermark">As it was when the event was read.</param>
    /// <param name="latest">The source's <see cref="SourceClock.Latest"/>.</param>
    public void Restart(EventTime stamp, EventTime? previous, long? watermark, long latest)
    {
        Int128 expected = previous is { } before
            ? HeardAt + Int128.Max(0, (Int128)stamp.Nanoseconds - before.Nanoseconds)
            : stamp.Nanoseconds;
        HeardAt = (long)Int128.Min(Int128.Max(expected, watermark ?? long.MinValue), latest);
        CheckedAfterSeconds = 0;
    }

    public double SecondsAt(long now) => Between(HeardAt, now);

    public double SecondsSinceRead(long engineTime) => Between(ReadAt, engineTime);

    private static double Between(long from, long to) => Math.Max(0, new EventTime(to).SecondsSince(new(from)));
}
