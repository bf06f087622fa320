using System.Runtime.Serialization;

namespace StreamMtd.Online;

/// <summary>A statistic's peak in each of the last periods, and the level that few of them pass.</summary>
[DataContract]
internal struct PeriodPeaks()
{
    // A peak at which the statistic fired is stored negated.
    [DataMember(Order = 0)] private Ring<float> _past;
    [DataMember(Order = 1)] private bool _isIncident;
    [DataMember(Order = 4)] private bool _isRising;

    /// <summary>The peak so far in this period, or NaN.</summary>
    [DataMember(Order = 2)] public float Current { get; private set; } = float.NaN;

    [DataMember(Order = 3)] public float High { get; private set; }

    public readonly long Count => _past.Added;

    public readonly bool IsKnown => Count > 0;

    public void Add(double value, bool isIncident)
    {
        _isRising = !(value <= Current);
        if (_isRising)
        {
            Current = (float)value;
            _isIncident = isIncident;
        }
    }

    public void DiscardCurrent() => Current = float.NaN;

    public void EndPeriod(AlertBudget budget)
    {
        // A new high that is still rising may be the start of an incident, which must not raise its own threshold.
        if (float.IsNaN(Current) || (_isRising && !_isIncident && IsKnown && Current > High))
        {
            return;
        }

        _past.Add(_isIncident ? -Current : Current, AlertBudget.Periods);
        Current = float.NaN;
        Span<float> sorted = stackalloc float[_past.Values.Length];
        _past.Values.CopyTo(sorted);
        sorted.Sort(static (a, b) => Math.Abs(b).CompareTo(Math.Abs(a)));

        // One incident must not hide the next. A second one is taken as usual for the key.
        int rank = budget.Rank(sorted.Length);
        bool skipsIncident = rank == 1 && sorted is [< 0, _, ..];
        High = Math.Abs(sorted[skipsIncident ? 1 : rank - 1]);
    }
}
