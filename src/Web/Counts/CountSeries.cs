namespace StreamMtd.Web;

/// <summary>Steps of equal width with no gaps, oldest first. The last is not over yet.</summary>
/// <param name="StepSeconds">Their width.</param>
/// <param name="FirstIndex">The number of the first, counted from the epoch.</param>
/// <param name="Steps">The steps.</param>
internal sealed record CountSeries(long StepSeconds, long FirstIndex, CountStep[] Steps)
{
    // With fewer events than this to a step, a chart shows chance more than activity.
    private const int EventsPerStepMin = 5;
    private const int StepsMin = 30;

    // With this many rows to a step, one more or less hardly shows.
    private const int RowsPerStepMax = 12;

    /// <summary>The greater of the events counted and expected, so that an outage does not make a key look sparse.</summary>
    public double Volume => Math.Max(Steps.Sum(step => step.Count), Steps.Sum(step => step.Expected));

    public static long FloorDivide(long dividend, long divisor)
    {
        (long quotient, long rest) = Math.DivRem(dividend, divisor);
        return rest < 0 ? quotient - 1 : quotient;
    }

    /// <summary>The start of a step, in seconds since the epoch.</summary>
    public double TimeOf(int row) => (double)(FirstIndex + row) * StepSeconds;

    public CountSeries Merge(int factor)
    {
        long first = FloorDivide(FirstIndex, factor);
        CountStep[] merged =
        [
            .. Steps
                .Index()
                .GroupBy(row => FloorDivide(FirstIndex + row.Index, factor), row => row.Item)
                .Select(steps => new CountStep(steps.Sum(step => step.Count), steps.Sum(step => step.Expected))),
        ];
        return new(StepSeconds * factor, first, merged);
    }

    /// <summary>Merges steps until each holds the same number of rows, if those come at a fixed period, or else several events.</summary>
    /// <param name="rowSeconds">That period, or 0.</param>
    /// <param name="stepSecondsMin">The least width wanted.</param>
    public CountSeries ForChart(double rowSeconds, double stepSecondsMin = 0)
    {
        int factor = StepsForWholeRows(rowSeconds);
        double eventsPerStep = Volume / Steps.Length;
        while (factor * StepSeconds < stepSecondsMin || (rowSeconds == 0 && IsSparse(factor)))
        {
            factor *= 2;
        }

        return Merge(factor);

        bool IsSparse(int merged) => eventsPerStep * merged < EventsPerStepMin && Steps.Length / merged >= 2 * StepsMin;
    }

    // Otherwise a steady key of totals would be drawn with uneven or empty bars.
    private int StepsForWholeRows(double rowSeconds)
    {
        double steps = 0;
        for (int rows = 1; rows <= RowsPerStepMax; rows++)
        {
            steps = rows * rowSeconds / StepSeconds;
            if (Math.Abs(steps - Math.Round(steps)) <= 0.02 * steps)
            {
                break;
            }
        }

        return (int)Math.Clamp(Math.Round(steps), 1, Math.Max(1, Steps.Length));
    }
}
