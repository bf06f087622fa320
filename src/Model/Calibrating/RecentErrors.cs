using System.Runtime.CompilerServices;

namespace StreamMtd.Model;

/// <summary>
/// Exponential moving averages, over a few time scales, of each wait's cumulative hazard. That is a unit exponential when
/// the model is right, so a mean above 1 says that events have lately come slower than it expected.
/// </summary>
[InlineArray(Count)]
internal struct RecentErrors
{
    public const int Count = 3;

    /// <summary>After this many waits the starting values no longer matter much.</summary>
    public const int Memory = 300;

    // Each mean less 1, so that the default value is the neutral one.
    private double _first;

    private static ReadOnlySpan<double> SmoothingFactors => [0.4, 0.06, 0.01];

    public void Add(double hazard)
    {
        // One outage should not be remembered as a lasting slowdown.
        double error = Math.Min(hazard, 6) - 1;
        for (int i = 0; i < Count; i++)
        {
            this[i] += SmoothingFactors[i] * (error - this[i]);
        }
    }

    /// <summary>Close to the log of the mean, but bounded, and with no call.</summary>
    public readonly double Signal(int index) => 2 * this[index] / (2 + this[index]);
}
