namespace StreamMtd.Model;

/// <summary>Bins of the wait, in the learner's unit. A position is a bin's number plus the share of that bin that has passed.</summary>
internal static class WaitBins
{
    public const int Count = 32;
    public const int Last = Count - 1;

    private const double LogFirstEdge = -14;
    private const double LogLastEdge = 5.5;

    // The first begins at 0, and the last has no end.
    private static readonly double[] Starts =
    [
        0,
        .. Enumerable.Range(0, Last).Select(edge => Math.Exp(double.Lerp(LogFirstEdge, LogLastEdge, edge / (Last - 1.0)))),
    ];

    public static double StartOf(int bin) => Starts[bin];

    /// <summary>The position, and its slope against the wait. In the last bin it runs with the log of the wait, for a power tail.</summary>
    public static (int Bin, double Share, double Slope) Locate(double wait)
    {
        int bin = 0;
        for (int span = Count; span > 1; span -= span / 2)
        {
            bin += Starts[bin + (span / 2)] <= wait ? span / 2 : 0;
        }

        if (bin == Last)
        {
            return (bin, Math.Log(wait / Starts[Last]), 1 / wait);
        }

        double slope = 1 / (Starts[bin + 1] - Starts[bin]);
        return (bin, (wait - Starts[bin]) * slope, slope);
    }

    public static double WaitAt(int bin, double share) =>
        bin == Last ? Starts[Last] * Math.Exp(Math.Min(share, 100)) : Starts[bin] + (share * (Starts[bin + 1] - Starts[bin]));
}
