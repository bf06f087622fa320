using StreamMtd.Online;

namespace StreamMtd.Web;

/// <summary>Columns for a chart of counted against expected events, oldest first. NaN is written as null.</summary>
/// <param name="Step">The seconds that each row covers from its time on.</param>
/// <param name="Times">Seconds since the epoch.</param>
/// <param name="Counted">The events counted.</param>
/// <param name="Expected">The events expected. NaN until a whole step has had an expected rate, and for the step under way.</param>
/// <param name="Low">The lower end of the <see cref="UsualRange"/>.</param>
/// <param name="High">Its upper end.</param>
internal sealed record CountChart(double Step, double[] Times, double[] Counted, float[] Expected, float[] Low, float[] High)
{
    /// <summary>The steps that the key's <paramref name="alerts"/> touch have no say in the width of the range.</summary>
    public static CountChart Of(Series<CountStep> series, IEnumerable<AlertRecord> alerts)
    {
        CountStep[] steps = series.Steps;
        int[] rows = [.. Enumerable.Range(0, steps.Length)];
        int firstExpected = Array.FindIndex(steps, step => step.Expected > 0);
        (double Since, double Until)[] incidents = [.. alerts.GroupBy(alert => alert.Id).Select(Extent)];
        UsualRange range = new(rows.Where(row => IsWhole(row) && !IsInIncident(row)).Select(row => steps[row]));
        float[] expected = [.. rows.Select(row => IsWhole(row) ? steps[row].Expected : float.NaN)];
        return new(
            series.StepSeconds,
            [.. rows.Select(series.TimeOf)],
            [.. steps.Select(step => Math.Round(step.Count, 3))],
            expected,
            [.. expected.Select(range.Low)],
            [.. expected.Select(range.High)]);

        bool IsWhole(int row) => firstExpected >= 0 && row > firstExpected && row < steps.Length - 1;

        bool IsInIncident(int row) =>
            incidents.Any(incident => incident.Since < series.TimeOf(row + 1) && series.TimeOf(row) < incident.Until);
    }

    /// <summary>
    /// The seconds since the epoch between which the records of one alert say that it lasted. With no end, it still does.
    /// </summary>
    public static (double Since, double Until) Extent(IEnumerable<AlertRecord> records)
    {
        AlertRecord last = records.Last();
        return (last.Since.Nanoseconds / 1e9, last.State == AlertState.Resolved ? last.Time.Nanoseconds / 1e9 : double.PositiveInfinity);
    }

    public CountChart Between(double fromSeconds, double toSeconds)
    {
        Range rows = Times.Count(time => time + Step <= fromSeconds)..Times.Count(time => time <= toSeconds);
        return new(Step, Times[rows], Counted[rows], Expected[rows], Low[rows], High[rows]);
    }
}
