namespace StreamMtd.Web;

/// <summary>Columns for a chart, oldest first. NaN is written as null.</summary>
/// <param name="Step">The seconds that each row covers from its time on, or 0 when each row is one event or tick.</param>
/// <param name="Times">Seconds since the epoch.</param>
/// <param name="Events">The number of events.</param>
/// <param name="Swaps">The number of new models.</param>
/// <param name="Intensity">The intensity.</param>
/// <param name="Low">The lower end of its band.</param>
/// <param name="High">The upper end of its band.</param>
/// <param name="Endogeneity">That of the model in use.</param>
internal sealed record Timeline(
    double Step,
    double[] Times,
    int[] Events,
    int[] Swaps,
    float[] Intensity,
    float[] Low,
    float[] High,
    float[] Endogeneity)
{
    public static Timeline Of(Series<Bucket> series) =>
        Of(series.StepSeconds, [.. Enumerable.Range(0, series.Steps.Length).Select(series.TimeOf)], series.Steps);

    public static Timeline Of(double step, double[] times, Bucket[] rows) =>
        new(
            step,
            times,
            [.. rows.Select(row => row.Events)],
            [.. rows.Select(row => (int)row.Swaps)],
            [.. rows.Select(row => row.Intensity)],
            [.. rows.Select(row => row.Low)],
            [.. rows.Select(row => row.High)],
            [.. rows.Select(row => row.Endogeneity)]);
}
