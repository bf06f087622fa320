using System.Runtime.Serialization;

namespace StreamMtd.Online;

/// <summary>Tests the windows of one span for a count far above one kind of expectation.</summary>
[DataContract]
internal sealed class SpikeTest
{
    [DataMember(Order = 0)] private Dispersion _dispersion;
    [DataMember(Order = 1)] private PeriodPeaks _peaks = new();

    /// <summary>Infinite until a period has shown its peak.</summary>
    [DataMember(Order = 2)] public float Threshold { get; private set; } = float.PositiveInfinity;

    /// <summary>Learns the spread from a window, and returns its surprise: 0 if it is too small to be a peak or to fire.</summary>
    /// <param name="seen">Its events.</param>
    /// <param name="expected">Those expected.</param>
    /// <param name="windowsMax">How many windows the spread is averaged over, or 0 not to learn.</param>
    public double Score(double seen, double expected, double windowsMax)
    {
        double n = seen + 1;
        double e = expected + 1;
        double logRatio = Math.Log(n / e);
        if (windowsMax > 0)
        {
            _dispersion.Add(logRatio, e, windowsMax);
        }

        // The Poisson z-score bounds the surprise, and takes no logarithm.
        double least = Math.Min(_peaks.Current, Threshold);
        return n <= e || (n - e) * (n - e) < least * least * e ? 0 : _dispersion.Surprise(n, e, logRatio);
    }

    public void AddPeak(double surprise, bool isIncident) => _peaks.Add(surprise, isIncident);

    public void EndPeriod(AlertBudget budget, double age, double spanSeconds)
    {
        _peaks.EndPeriod(budget);
        if (_peaks.IsKnown)
        {
            Threshold = (float)
                Math.Max(Math.Sqrt(2 * budget.LogTests(spanSeconds)), AlertBudget.Margin * budget.Youth(age) * _peaks.High);
        }
    }
}
