using System.Globalization;

namespace StreamMtd.Model;

/// <summary>A stretch of a stream, measured either in events or in time.</summary>
public readonly record struct Extent
{
    private Extent(long? events, double? seconds)
    {
        Events = events;
        Seconds = seconds;
    }

    /// <summary>The number of events, or null for a span of time.</summary>
    public long? Events { get; }

    /// <summary>The span in seconds, or null for a number of events.</summary>
    public double? Seconds { get; }

    /// <summary>A number of events, at least 1.</summary>
    public static Extent OfEvents(long events)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(events);
        return new(events, null);
    }

    /// <summary>A span of time, above zero.</summary>
    public static Extent OfSeconds(double seconds) =>
        double.IsFinite(seconds) && seconds > 0
            ? new(null, seconds)
            : throw new ArgumentOutOfRangeException(nameof(seconds), seconds, "The span must be finite and above zero.");

    /// <inheritdoc/>
    public override string ToString() =>
        Seconds is { } seconds ? Spans.Describe(seconds) : string.Create(CultureInfo.InvariantCulture, $"{Events} events");
}
