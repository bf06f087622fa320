namespace StreamMtd.Web;

/// <summary>Buckets as columns for a chart, oldest first. NaN is written as null.</summary>
internal sealed class Timeline(double step, double[] times, Bucket[] rows)
{
    /// <summary>The seconds that each row covers from its time on, or 0 when each row is one event or tick.</summary>
    public double Step => step;

    /// <summary>Seconds since the epoch.</summary>
    public double[] Times => times;

    public int[] Events { get; } = [.. rows.Select(row => row.Events)];

    public int[] Swaps { get; } = [.. rows.Select(row => (int)row.Swaps)];

    public float[] Intensity { get; } = [.. rows.Select(row => row.Intensity)];

    public float[] Low { get; } = [.. rows.Select(row => row.Low)];

    public float[] High { get; } = [.. rows.Select(row => row.High)];

    public float[] Endogeneity { get; } = [.. rows.Select(row => row.Endogeneity)];

    public static Timeline Of(Series<Bucket> series) =>
        new(series.StepSeconds, [.. Enumerable.Range(0, series.Steps.Length).Select(series.TimeOf)], series.Steps);
}
