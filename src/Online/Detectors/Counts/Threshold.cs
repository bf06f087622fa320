using System.Numerics.Tensors;
using System.Runtime.Serialization;

namespace StreamMtd.Online;

/// <summary>
/// The score at which a rule fires: the median of its peaks in the last periods, times a margin that grows with the budget. Incidents
/// hardly move a median, so one that recurs keeps firing.
/// </summary>
[DataContract]
internal struct Threshold()
{
    // While there are few periods one incident can be their median, so a peak counts as at most this many thresholds.
    private const double PeakMax = 1.5;

    // The shape's spread counts as this many periods beside the key's own.
    private const int PriorPeriods = 4;

    // Peaks this many times under the floor differ by chance alone, which is no sign of a long tail.
    private const double FloorOverChance = 3.5;

    [DataMember(Order = 0)] private Ring<float> _logPeaks;
    [DataMember(Order = 1)] private float _peak = float.NaN;

    /// <summary>Infinite until a period has had a score.</summary>
    [DataMember(Order = 2)] public float Value { get; set; } = float.PositiveInfinity;

    public void Add(double score) => _peak = float.MaxNumber(_peak, (float)score);

    /// <param name="periods">The key's, of which one has just ended.</param>
    /// <param name="budgetSeconds">One false alert is accepted in this long.</param>
    /// <param name="shape">That of the score.</param>
    public void EndPeriod(Periods periods, double budgetSeconds, ThresholdShape shape)
    {
        double greatest = PeakMax * (float.IsFinite(Value) ? Value : 2 * shape.Floor);
        _logPeaks.Add((float)Math.Log(Math.Max(Math.Min(_peak, greatest), 1)), Periods.Kept);
        _peak = float.NaN;
        Span<float> peaks = stackalloc float[Periods.Kept];
        Span<float> weights = stackalloc float[Periods.Kept];
        int known = 0;
        for (int lag = 1; lag <= _logPeaks.Values.Length; lag++)
        {
            peaks[known] = _logPeaks.Back(lag);
            weights[known] = periods.WeightAt(lag);
            known += float.IsNaN(peaks[known]) ? 0 : 1;
        }

        if (known > 0)
        {
            Value = (float)Compute(peaks[..known], weights[..known], periods.Seconds, budgetSeconds, shape);
        }
    }

    private static double Compute(Span<float> peaks, Span<float> weights, double periodSeconds, double budgetSeconds, ThresholdShape shape)
    {
        peaks.Sort(weights);
        double lower = Math.Max(Quantile(peaks, weights, 0.25), Math.Log(shape.Floor / FloorOverChance));
        double ownSpread = shape.TailWeight * Math.Max(0, Quantile(peaks, weights, 0.75) - lower);
        double ownPeriods = shape.TailWeight > 0 ? TensorPrimitives.Sum<float>(weights) / TensorPrimitives.Max<float>(weights) : 0;
        double spread = ((ownPeriods * ownSpread) + (PriorPeriods * shape.Spread)) / (ownPeriods + PriorPeriods);

        // The margin is one spread when the budget is seven periods, and one more each time that it is seven times longer.
        double margin = spread * Math.Log(budgetSeconds / periodSeconds, 7);
        double floor = shape.Floor * Math.Exp(shape.Spread * Math.Log(budgetSeconds / Clock.Week, 7));
        return Math.Max(floor, Math.Exp(Quantile(peaks, weights, 0.5) + margin));
    }

    /// <summary>Each value stands at the middle of its weight.</summary>
    private static double Quantile(ReadOnlySpan<float> sorted, ReadOnlySpan<float> weights, double level)
    {
        double left = (level * TensorPrimitives.Sum(weights)) - (weights[0] / 2);
        for (int i = 1; i < sorted.Length; i++)
        {
            double step = (weights[i - 1] + weights[i]) / 2;
            if (left < step)
            {
                return double.Lerp(sorted[i - 1], sorted[i], Math.Max(0, left / step));
            }

            left -= step;
        }

        return sorted[^1];
    }
}
