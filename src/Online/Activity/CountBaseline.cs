using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// Running sums up to a stamp: the events seen; those that were usual; the range of what would have been no surprise, had the day's
/// pattern come a little early or late; the usual ones that fell in stalls; and the low end of that range. The difference of two is a
/// window.
/// </summary>
[DataContract]
internal readonly record struct Totals(
    [property: DataMember(Order = 0)] EventTime Time,
    [property: DataMember(Order = 1)] double Seen,
    [property: DataMember(Order = 2)] double Expected,
    [property: DataMember(Order = 3)] double Range,
    [property: DataMember(Order = 4)] double Stalled,
    [property: DataMember(Order = 5)] double Least);

/// <summary>
/// What is usual for a key: its level on its first day, and then its profile. A stamp's events count as spread over the gap before it, so
/// that rows of totals and single events are alike.
/// </summary>
[DataContract]
internal sealed class CountBaseline
{
    /// <summary>A gap that misses more events than this is a stall, which may be a silence but is no part of a drop.</summary>
    public const double StallEvents = 10;

    // In a deep drop every gap misses many, so a stall must also be this many times the mean of about that many gaps.
    private const double StallGaps = 5;
    private const double GapsLately = 50;

    private const int SlotSeconds = WeeklyProfile.SlotSeconds;

    // With fewer days or weeks than this, one incident would pass for a pattern.
    private const int CyclesToTrust = 3;

    [DataMember(Order = 0)] private long _slot;
    [DataMember(Order = 1)] private EventTime _slotEnd = new(long.MinValue);
    [DataMember(Order = 2)] private double _slotCount;
    [DataMember(Order = 3)] private double _slotSeconds;
    [DataMember(Order = 4)] private SlotForecast _forecast;
    [DataMember(Order = 5)] private SlotForecast _nextForecast;

    // This slot's rate, and the least and the greatest that would be no surprise. NaN while the profile knows nothing of it.
    [DataMember(Order = 6)] private float _rate = float.NaN;
    [DataMember(Order = 7)] private float _low = float.NaN;
    [DataMember(Order = 8)] private float _high = float.NaN;

    // The usual events in a gap, on average.
    [DataMember(Order = 12)] private double _missedLately;

    // The later slot last asked about, since a quiet key asks at every check.
    private (long Slot, float Rate)? _ahead;

    [DataMember(Order = 9)] public Level Level { get; set; } = new();
    [DataMember(Order = 10)] public WeeklyProfile Profile { get; set; } = new();
    [DataMember(Order = 11)] public Totals Totals { get; private set; }

    public bool HasProfile => !float.IsNaN(_rate);

    /// <summary>The usual events a second at a time from the last stamp on.</summary>
    public double RateAt(EventTime time, Calendar calendar) =>
        ProfileRateAt(time, calendar) is var rate && float.IsNaN(rate) ? Level.Rate : rate;

    /// <summary>The same by the profile alone, or NaN.</summary>
    public float ProfileRateAt(EventTime time, Calendar calendar)
    {
        if (time.Nanoseconds < _slotEnd.Nanoseconds)
        {
            return _rate;
        }

        long slot = calendar.SlotAt(time, SlotSeconds).Number;
        if (_ahead?.Slot != slot)
        {
            _ahead = (slot, Profile.Blend(Profile.Forecast(slot)));
        }

        return _ahead.Value.Rate;
    }

    /// <summary>Goes on from this time, and learns nothing of what came before it.</summary>
    public void SkipTo(EventTime time, Calendar calendar)
    {
        Totals = Totals with { Time = time };
        EnterSlot(calendar);
    }

    /// <summary>Takes the events of a stamp that is no earlier than the last.</summary>
    public void Add(EventTime time, double count, double tick, Calendar calendar)
    {
        // A gap of weeks would wipe out the profile, and may be only a wrong clock.
        if (time.SecondsSince(Totals.Time) > 2 * Clock.Week)
        {
            SkipTo(time, calendar);
        }

        double seconds = calendar.Hours.SecondsBetween(Totals.Time, time);
        double before = Totals.Expected;
        double rate = seconds > 0 ? count / seconds : 0;
        while (time.Nanoseconds > _slotEnd.Nanoseconds)
        {
            Pass(_slotEnd, rate, calendar);
            if (_slotSeconds >= SlotSeconds / 2)
            {
                Profile.Add(_slot, (float)(_slotCount / _slotSeconds), _forecast);
            }

            EnterSlot(calendar);
        }

        Pass(time, rate, calendar);
        _slotCount += seconds > 0 ? 0 : count;
        double missed = seconds > 1.5 * tick ? (Totals.Expected - before) * (1 - (tick / seconds)) : 0;
        double unstalled = Math.Min(missed, Math.Max(StallEvents, StallGaps * _missedLately));
        _missedLately += (unstalled - _missedLately) / GapsLately;
        Totals = Totals with { Seen = Totals.Seen + count, Stalled = Totals.Stalled + missed - unstalled };
        Level.Add(seconds, count);
    }

    private void Pass(EventTime until, double rate, Calendar calendar)
    {
        double seconds = calendar.Hours.SecondsBetween(Totals.Time, until);
        _slotSeconds += seconds;
        _slotCount += rate * seconds;
        (double rateUsual, double low, double high) = HasProfile ? (_rate, _low, _high) : (Level.Rate, Level.Rate, Level.Rate);
        Totals = Totals with
        {
            Time = until,
            Expected = Totals.Expected + (rateUsual * seconds),
            Range = Totals.Range + ((high - low) * seconds),
            Least = Totals.Least + (low * seconds),
        };
    }

    private void EnterSlot(Calendar calendar)
    {
        long previous = _slot;
        float previousRate = _rate;
        (_slot, _slotEnd) = calendar.SlotAt(Totals.Time, SlotSeconds);
        _ahead = null;
        _slotCount = 0;
        _slotSeconds = 0;
        _forecast = _slot == previous + 1 && _nextForecast.Days > 0 ? _nextForecast : Profile.Forecast(_slot);
        _nextForecast = Profile.Forecast(_slot + 1);
        _rate = Profile.Blend(_forecast);
        _low = _rate;
        _high = _rate;
        Allow(previousRate);
        Allow(Profile.Blend(_nextForecast));
        if (_forecast.Days < CyclesToTrust)
        {
            Allow((float)Level.Rate);
        }

        if (_forecast.Weeks < CyclesToTrust)
        {
            Allow(_forecast.Daily);
            Allow(_forecast.Weekly);
        }

        // Until a weekend has been seen, it may be as quiet as a night.
        if (_forecast.Weeks == 0 && Calendar.IsWeekend(_slot, WeeklyProfile.DaySlots))
        {
            Allow(Profile.QuietestOfDayBefore(_slot));
        }
    }

    private void Allow(float rate) => (_low, _high) = (float.MinNumber(_low, rate), float.MaxNumber(_high, rate));
}
