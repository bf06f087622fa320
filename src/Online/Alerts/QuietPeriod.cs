using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>A stretch of the events' own clock in which a key has had no event.</summary>
public readonly struct QuietPeriod
{
    /// <summary>The time of the key's last event.</summary>
    public EventTime Since { get; internal init; }

    /// <summary>How far the clock has come.</summary>
    public EventTime Now { get; internal init; }

    /// <summary>The key's model. Null during warm-up.</summary>
    internal Forecaster? Forecaster { get; init; }

    /// <summary>The shortest step between the key's stamps, and how many stamps have been counted.</summary>
    internal (double TickSeconds, long Stamps) Clock { get; init; }
}
