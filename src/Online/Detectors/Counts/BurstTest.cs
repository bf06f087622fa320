using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// A CUSUM of the gaps between rows, for a rate some times the usual one. It needs only a few events, so it sees the first seconds
/// of a burst, and bursts on keys too sparse for a count.
/// </summary>
[DataContract]
internal sealed class BurstTest
{
    private const double SpeedUp = 3;

    private static readonly double LogSpeedUp = Math.Log(SpeedUp);

    [DataMember(Order = 0)] private Cusum _sum;
    [DataMember(Order = 1)] private PeriodPeaks _peaks = new();
    [DataMember(Order = 2)] private double _threshold = double.PositiveInfinity;

    // False in a snapshot whose sum and peaks are of a model's residuals, which have another scale.
    [DataMember(Order = 3)] private bool _isOfGaps;

    /// <summary>It fires only while the whole excursion is that many times faster than usual.</summary>
    public Finding? Add(EventTime previous, EventTime time, double usualRate, CountState key)
    {
        if (!_isOfGaps)
        {
            (_isOfGaps, _sum, _peaks, _threshold) = (true, default, new(), double.PositiveInfinity);
        }

        double gap = time.SecondsSince(previous);
        _sum.Add(LogSpeedUp - ((SpeedUp - 1) * usualRate * gap), gap, 1 / usualRate, previous);
        double seconds = _sum.Value > _threshold ? _sum.Seconds : 0;
        bool fires =
            seconds > 0 && _sum.Speed >= SpeedUp && _sum.Value > _threshold * key.Incidents.SpikeFactor(key.Now - seconds, key.Now);
        _peaks.Add(_sum.Value, fires);
        if (!fires)
        {
            return null;
        }

        Finding burst = new(AlertKind.Spike, _sum.Events, usualRate * seconds, seconds);
        Reset();
        return burst;
    }

    public void Reset() => _sum = default;

    // The sum is a log likelihood ratio, and so like the square of a surprise.
    public void EndPeriod(AlertBudget budget, double age, double rate)
    {
        _peaks.EndPeriod(budget);
        if (_peaks.IsKnown)
        {
            double youth = budget.Youth(Math.Min(age, _peaks.Count * budget.PeriodSeconds));
            _threshold = Math.Max(budget.LogTests(1 / rate), Math.Pow(AlertBudget.Margin * youth, 2) * _peaks.High);
        }
    }
}
