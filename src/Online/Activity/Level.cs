using System.Runtime.Serialization;

namespace StreamMtd.Online;

/// <summary>A key's events a second, with no regard to the time of day: the median over its last few periods.</summary>
[DataContract]
internal sealed class Level
{
    // An incident must fill four periods to move the median.
    private const int Periods = 7;

    // Short enough to follow a market's first session, and long enough for a rate to be more than noise.
    private const double PeriodSecondsMax = 20 * Clock.Minute;
    private const int PeriodStampsMin = 10;

    [DataMember(Order = 0)] private Ring<float> _rates;
    [DataMember(Order = 1)] private double _count;
    [DataMember(Order = 2)] private double _seconds;
    [DataMember(Order = 3)] private int _stamps;

    /// <summary>The open seconds for which the key has been watched.</summary>
    [DataMember(Order = 4)] public double Age { get; set; }
    [DataMember(Order = 5)] public double Rate { get; set; }

    public void Add(double seconds, double count)
    {
        Age += seconds;
        _seconds += seconds;
        _count += count;
        _stamps++;

        // A first burst says nothing of the rate over less than a second.
        Rate = _rates.Added == 0 && Age == _seconds ? _count / Math.Max(_seconds, 1) : Rate;
        if (_stamps < PeriodStampsMin || _seconds < Math.Clamp(Age / Periods, 1, PeriodSecondsMax))
        {
            return;
        }

        _rates.Add((float)(_count / _seconds), Periods);
        _count = 0;
        _seconds = 0;
        _stamps = 0;
        Span<float> sorted = stackalloc float[_rates.Values.Length];
        _rates.Values.CopyTo(sorted);
        sorted.Sort();
        Rate = Median.OfSorted(sorted);
    }
}
