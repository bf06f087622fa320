using System.Runtime.Serialization;

namespace StreamMtd.Online;

/// <summary>How surprising a shortfall must be to fire. Windows of every span and gaps share its peaks, and so share one budget.</summary>
[DataContract]
internal sealed class DropThreshold
{
    /// <summary>The least threshold, which also keeps an incident open. A Poisson count passes it about once in a billion tests.</summary>
    public const double Floor = 6;

    // About what the peak of a Poisson process is. Only the excess over it needs a margin.
    private const double PoissonPeak = 3;

    [DataMember(Order = 0)] private PeriodPeaks _peaks = new();
    [DataMember(Order = 1)] public double Value { get; private set; } = Floor;

    /// <summary>The root of the Poisson deviance, with one added to each count.</summary>
    public static double Surprise(double seen, double expected) =>
        Math.Sqrt(2 * (((seen + 1) * Math.Log((seen + 1) / (expected + 1))) - seen + expected));

    public void AddPeak(double surprise, bool isIncident) => _peaks.Add(surprise, isIncident);

    /// <summary>Short dips that recur raise the threshold. An outage must not: if it recurs, the profile learns it.</summary>
    public void ForgetOutage() => _peaks.DiscardCurrent();

    public void EndPeriod(AlertBudget budget, double age)
    {
        _peaks.EndPeriod(budget);
        double youth = budget.Youth(age);
        Value = Math.Max(Floor, PoissonPeak + (AlertBudget.Margin * youth * youth * (_peaks.High - PoissonPeak)));
    }
}
