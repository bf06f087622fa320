using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>How long a key has been quiet, and when it is next checked. Times are on the <see cref="EngineClock"/>.</summary>
internal sealed class QuietTimer(long heardAt)
{
    /// <summary>When the last event was admitted.</summary>
    public long HeardAt { get; private set; } = heardAt;

    /// <summary>How long the key had been quiet at its last check; 0 after an event.</summary>
    public double CheckedAfterSeconds { get; set; }

    public long DueAt { get; set; }

    /// <summary>When to try the check, which is later than it is due while the key's partition is behind.</summary>
    public long WakeAt { get; set; }

    /// <summary>The earliest of its entries in the queue of checks.</summary>
    public long QueuedAt { get; set; } = long.MaxValue;

    public void Restart(long now)
    {
        HeardAt = now;
        CheckedAfterSeconds = 0;
    }

    public double SecondsAt(long now) => Math.Max(0, new EventTime(now).SecondsSince(new EventTime(HeardAt)));
}
