namespace StreamMtd.Web;

/// <summary>Chooses the width of the steps in a chart of counts.</summary>
internal static class CountSeries
{
    // With fewer events than this to a step, a chart shows chance more than activity.
    private const int EventsPerStepMin = 5;
    private const int StepsMin = 30;

    // With this many rows to a step, one more or less hardly shows.
    private const int RowsPerStepMax = 12;

    /// <summary>The greater of the events counted and expected, so that an outage does not make a key look sparse.</summary>
    public static double Volume(this Series<CountStep> series) =>
        Math.Max(series.Steps.Sum(step => step.Count), series.Steps.Sum(step => step.Expected));

    /// <summary>Merges steps until each holds the same number of rows, if those come at a fixed period, or else several events.</summary>
    /// <param name="series">The steps as they are kept.</param>
    /// <param name="rowSeconds">That period, or 0.</param>
    /// <param name="stepSecondsMin">The least width wanted.</param>
    public static Series<CountStep> ForChart(this Series<CountStep> series, double rowSeconds, double stepSecondsMin = 0)
    {
        int factor = StepsForWholeRows(series, rowSeconds);
        double eventsPerStep = series.Volume() / series.Steps.Length;
        while (factor * series.StepSeconds < stepSecondsMin || (rowSeconds == 0 && IsSparse(factor)))
        {
            factor *= 2;
        }

        return series.Merge(factor);

        bool IsSparse(int merged) => eventsPerStep * merged < EventsPerStepMin && series.Steps.Length / merged >= 2 * StepsMin;
    }

    // Otherwise a steady key of totals would be drawn with uneven or empty bars.
    private static int StepsForWholeRows(Series<CountStep> series, double rowSeconds)
    {
        double steps = 0;
        for (int rows = 1; rows <= RowsPerStepMax; rows++)
        {
            steps = rows * rowSeconds / series.StepSeconds;
            if (Math.Abs(steps - Math.Round(steps)) <= 0.02 * steps)
            {
                break;
            }
        }

        return (int)Math.Clamp(Math.Round(steps), 1, Math.Max(1, series.Steps.Length));
    }
}
