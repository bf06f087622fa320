using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>A CUSUM of the log likelihood ratio between the model sped up and the model as it is.</summary>
[DataContract]
internal sealed class SuddenRise
{
    /// <summary>Below the speed of a typical burst, since the model itself follows a burst part of the way.</summary>
    private const double SpeedUp = 2.2;

    // No single wait, such as one early heartbeat, can raise an alert.
    private const double EvidenceMax = 2;

    // A return from a lull surprises the model as much as a burst does, so the less a rise exceeds the usual rate,
    // the more evidence it needs.
    private const double FullSpeed = 5;
    private const double PenaltyPerLogSpeed = 1.5;
    private const double SpeedMin = 1.3;

    // Evidence beyond the threshold and any penalty, with no real rise in the rate, means only that the model is stale.
    private const double StaleMargin = 6;

    [DataMember(Order = 0)] private Cusum _sum;
    [DataMember(Order = 1)] private double _slowAtStart;

    public Cusum Excursion => _sum;

    /// <summary>
    /// A right model passes h less than once in e^h events, and about five times less in practice. Real streams pass it more often, and
    /// the more so the higher it is: on five tick streams, halving the alerts took about twice the rise in h that theory gives.
    /// </summary>
    public static double Threshold(double logBudget) => Math.Clamp((2.2 * logBudget) - 11.2, logBudget - 2, logBudget + 1);

    /// <summary>
    /// The mean of two log likelihood ratios. The posterior's, for a faster clock, is slow to get used to a burst. That of the published
    /// forecast, for a higher hazard, knows the feed's quirks. They are fooled at different times.
    /// </summary>
    public static double Evidence(Forecaster posterior, double wait, in WaitEvaluation evaluation)
    {
        double byClock = posterior.LogDensitySpedUp(wait, SpeedUp) - evaluation.PosteriorLogScore;
        double byHazard = Math.Log(SpeedUp) + ((SpeedUp - 1) * evaluation.LogSurvival);
        return (byClock + byHazard) / 2;
    }

    /// <summary>Returns whether the evidence is past the threshold.</summary>
    public bool Add(double evidence, double wait, EventTime start, double slowWait, double recentWait, double threshold)
    {
        if (_sum.Value == 0)
        {
            _slowAtStart = slowWait;
        }

        _sum.Add(Math.Min(evidence, EvidenceMax), wait, Math.Max(slowWait, recentWait), start);
        if (_sum.Value <= threshold)
        {
            return false;
        }

        double penalty = PenaltyPerLogSpeed * Math.Max(0, Math.Log(FullSpeed * _sum.MeanWait / _slowAtStart));
        if (_sum.Speed >= SpeedMin && _sum.Value - penalty > threshold)
        {
            return true;
        }

        if (_sum.Speed < SpeedMin && _sum.Value > threshold + StaleMargin)
        {
            Reset();
        }

        return false;
    }

    public void Reset() => _sum = default;
}
