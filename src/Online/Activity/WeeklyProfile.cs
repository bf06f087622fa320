using System.Runtime.Serialization;

namespace StreamMtd.Online;

/// <summary>What earlier days and weeks say of one slot's events a second. Each is NaN while there are none.</summary>
[DataContract]
internal readonly record struct SlotForecast(
    [property: DataMember(Order = 0)] float Daily,
    [property: DataMember(Order = 1)] float Weekly,
    [property: DataMember(Order = 2)] int Days,
    [property: DataMember(Order = 3)] int Weeks);

/// <summary>A key's rate in each ten minutes of the last four weeks, by the local clock. Incidents hardly move its forecasts.</summary>
[DataContract]
internal sealed class WeeklyProfile
{
    public const int SlotSeconds = 10 * Clock.Minute;
    public const int DaySlots = Clock.Day / SlotSeconds;
    public const int Weeks = 4;

    // Two weekends, so that a weekly pattern is not forgotten by Friday.
    private const double ErrorSlots = SlotHistory.Days * DaySlots;

    [DataMember(Order = 0)] private SlotHistory _rates = new(DaySlots, Weeks);

    // The recent errors of three forecasts: the daily, the mean of both, and the weekly.
    [DataMember(Order = 1)] private float[] _errors = new float[3];

    public SlotForecast Forecast(long slot)
    {
        Span<float> days = _rates.OnEarlierDays(slot, reach: 0, stackalloc float[SlotHistory.Days]);
        Span<float> weeks = _rates.InEarlierWeeks(slot, reach: 0, stackalloc float[Weeks]);
        return new(RobustMean(days), RobustMean(weeks), days.Length, weeks.Length);
    }

    /// <summary>Whichever has erred least.</summary>
    public float Blend(SlotForecast forecast) =>
        Blend(forecast, _errors[2] < Math.Min(_errors[0], _errors[1]) ? 2 : _errors[1] < _errors[0] ? 1 : 0);

    public float QuietestOfDayBefore(long slot) => _rates.OverDayBefore(slot).Least;

    public void Add(long slot, float rate, SlotForecast forecast)
    {
        _rates[slot] = rate;
        for (int blend = 0; blend < _errors.Length && forecast is { Days: > 0, Weeks: > 0 }; blend++)
        {
            // Roots give quiet and busy hours about the same noise.
            _errors[blend] += (float)((Math.Abs(Math.Sqrt(Blend(forecast, blend)) - Math.Sqrt(rate)) - _errors[blend]) / ErrorSlots);
        }
    }

    private static float Blend(SlotForecast forecast, int blend) =>
        forecast is { Days: > 0, Weeks: > 0 }
            ? forecast.Daily + ((forecast.Weekly - forecast.Daily) * blend / 2)
            : float.MaxNumber(forecast.Daily, forecast.Weekly);

    /// <summary>The mean once each is brought within twice the Poisson noise of the median.</summary>
    /// <remarks>The median alone is too low for a sparse key.</remarks>
    private static float RobustMean(ReadOnlySpan<float> sorted)
    {
        if (sorted.IsEmpty)
        {
            return float.NaN;
        }

        float median = Median.OfSorted(sorted);
        float reach = 2 * MathF.Sqrt((median * SlotSeconds) + 1) / SlotSeconds;
        float sum = 0;
        foreach (float rate in sorted)
        {
            sum += Math.Clamp(rate, median - reach, median + reach);
        }

        return sum / sorted.Length;
    }
}
