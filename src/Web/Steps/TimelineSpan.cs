namespace StreamMtd.Web;

/// <summary>A stretch of the past that a key keeps, as buckets of equal width.</summary>
internal sealed record TimelineSpan(string Name, double StepSeconds, int Buckets)
{
    /// <summary>Finest first. Each step is a multiple of the first, so that a fine bucket falls in one coarse bucket.</summary>
    public static IReadOnlyList<TimelineSpan> All { get; } = [new("5m", 2, 150), new("1h", 30, 120), new("24h", 600, 144)];

    /// <summary>Counts are kept for longer, to show daily totals and the days of the week.</summary>
    public static IReadOnlyList<TimelineSpan> Counted { get; } = [.. All, new("30d", 21_600, 120)];

    /// <summary>If set, nothing is dropped. Given the seconds of a step, it gives the factor by which a full span widens it.</summary>
    public Func<double, int>? Widening { get; init; }
}
