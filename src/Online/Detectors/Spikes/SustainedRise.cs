using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// A Poisson CUSUM for three times the slow baseline's rate. It sees what a self-exciting model soon expects. No real stream is
/// Poisson, so its threshold is learned from the key's own excursions.
/// </summary>
[DataContract]
internal sealed class SustainedRise
{
    // An excursion that alerts is cut short, and would have gone higher. Counting it as this much lets the threshold rise,
    // but not run away.
    private const double CutPeakFactor = 1.5;

    private static readonly double Log3 = Math.Log(3);

    [DataMember(Order = 0)] private PeakTail _peaks = new();
    [DataMember(Order = 1)] private Cusum _sum;
    [DataMember(Order = 2)] private double _peak;

    public Cusum Excursion => _sum;

    /// <summary>The log likelihood ratio of three times the usual rate against the usual rate.</summary>
    public static double Evidence(double waitInUsualWaits) => Log3 - (2 * waitInUsualWaits);

    /// <summary>Returns whether the evidence is past a level that it passes once in e^<paramref name="logBudget"/> events.</summary>
    public bool Add(double wait, EventTime start, double slowWait, double logBudget)
    {
        _sum.Add(Evidence(wait / slowWait), wait, slowWait, start);
        _peaks.CountEvent();
        _peak = Math.Max(_peak, _sum.Value);
        if (_sum.Value == 0 && _peak > 0)
        {
            _peaks.Add(_peak);
            _peak = 0;
        }

        return _sum.Value > logBudget && _sum.Value > Threshold(logBudget);
    }

    // The textbook threshold, right for a Poisson process, is the least that it can be.
    public double Threshold(double logBudget) => Math.Max(logBudget, _peaks.LevelPassedOnceIn(logBudget));

    public void LearnFromAlert() => _peaks.Add(CutPeakFactor * _sum.Value);

    public void Reset()
    {
        _sum = default;
        _peak = 0;
    }
}
