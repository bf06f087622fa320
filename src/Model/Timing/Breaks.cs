namespace StreamMtd.Model;

/// <summary>Tells nights and outages from waits.</summary>
internal static class Breaks
{
    // Breaks are rare by nature. Long waits that are commoner than this are how the stream behaves.
    private const int WaitsPerBreakLeast = 50;

    /// <summary>The longest of these waits that is not a break, or more. The mean wait is that of the waits that are not breaks.</summary>
    public static double Limit(IEnumerable<double> waits, Extent maxGap)
    {
        if (maxGap.Seconds is { } seconds)
        {
            return seconds;
        }

        double[] sorted = [.. waits];
        Array.Sort(sorted);
        double sum = 0;
        for (int kept = 0; kept < sorted.Length; kept++)
        {
            double limit = maxGap.Events!.Value * sum / kept;
            if (kept >= sorted.Length - (sorted.Length / WaitsPerBreakLeast) && sorted[kept] > limit)
            {
                return limit;
            }

            sum += sorted[kept];
        }

        return double.PositiveInfinity;
    }
}
