using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// What is usual for a key: first its level, then its time of day, and then its day of the week. Times are the key's seconds.
/// </summary>
[DataContract]
internal sealed class CountBaseline
{
    private const int LevelPeriods = 7;
    private const int SlotSeconds = WeeklyProfile.SlotSeconds;

    // With fewer events to a half hour, as from an hourly job, the profile is too rough to publish.
    private const double SlotEventsMin = 5;

    [DataMember(Order = 0)] private Period _period;
    [DataMember(Order = 1)] private Ring<float> _periodRates;
    [DataMember(Order = 2)] private WeeklyProfile _profile = new();

    // The forecasts for this half hour and those of the day before it, for windows that reach back.
    [DataMember(Order = 3)] private Ring<UsualRates> _forecasts;
    [DataMember(Order = 4)] private double _slotCount;
    [DataMember(Order = 5)] private double _slotOpenSeconds;
    [DataMember(Order = 6)] private bool _isSlotInAlert;

    // Below 1 after a lasting drop, until the level has followed it.
    [DataMember(Order = 7)] private double _lowShare = 1;

    /// <summary>The seconds that it has been watched for, without closed hours, drops and silences.</summary>
    [DataMember(Order = 8)] public double Age { get; private set; }
    [DataMember(Order = 9)] public double SlotEnd { get; private set; }

    /// <summary>The median events a second of the last periods, or 0 before the first has ended.</summary>
    [DataMember(Order = 10)] public double Level { get; private set; }

    public bool HasLevel => _periodRates.Added >= 2;

    public bool IsArmed => _periodRates.Added >= LevelPeriods;

    public double LowRate => Low(_forecasts.Back(1));

    public double TypicalRate =>
        _forecasts.Back(1) is { Typical: >= 0 } usual && Level * SlotSeconds >= SlotEventsMin ? usual.Typical : Level;

    public void Start(double now, EventTime time)
    {
        SlotEnd = now + (((SlotOf(time, TimeSpan.Zero) + 1.0) * SlotSeconds) - (time.Nanoseconds / 1e9));
        _forecasts.Add(new(float.NaN, float.NaN, float.NaN), WeeklyProfile.DaySlots + 1);
    }

    public void Pass(double openSeconds, bool isLow, bool isSpike)
    {
        _slotOpenSeconds += openSeconds;
        _isSlotInAlert |= isLow || isSpike;
        if (!isLow)
        {
            Age += openSeconds;
        }
    }

    public void Add(double count, bool isLow)
    {
        _slotCount += count;
        if (!isLow)
        {
            _period.Add(count);
        }
    }

    /// <summary>Call at each new stamp outside a drop. Returns whether a period ended.</summary>
    public bool TryEndPeriod()
    {
        if (!_period.TryEnd(Age, Clock.Day, out double rate))
        {
            return false;
        }

        _periodRates.Add((float)rate, LevelPeriods);
        Span<float> sorted = stackalloc float[_periodRates.Values.Length];
        _periodRates.Values.CopyTo(sorted);
        sorted.Sort();
        Level = WeeklyProfile.Median(sorted);
        _lowShare = _lowShare < 1 ? Math.Min(1, rate / Level) : 1;
        return true;
    }

    /// <summary>A drop to this share of what was expected has lasted so long that it is usual now.</summary>
    public void Settle(double share)
    {
        _lowShare *= share;
        _period = Period.StartingAt(Age);
    }

    /// <param name="end">The instant at which the half hour ends.</param>
    /// <param name="zone">Whose days and weeks to follow.</param>
    public void EndSlot(EventTime end, TimeZoneInfo zone)
    {
        // Rounding may leave the end a hair early.
        EventTime inside = end.AddSeconds(1);
        double rate = _slotOpenSeconds >= 0.5 * SlotSeconds ? _slotCount / _slotOpenSeconds : double.NaN;
        _profile.Add(rate, _isSlotInAlert, SlotOf(inside, zone.GetUtcOffset(inside.ToDateTimeOffset())));
        _forecasts.Add(_profile.Forecast(), WeeklyProfile.DaySlots + 1);
        SlotEnd += SlotSeconds;
        _slotCount = 0;
        _slotOpenSeconds = 0;
        _isSlotInAlert = false;
    }

    /// <summary>Leaves out whole half hours before a time, which then count as not watched.</summary>
    public void SkipSlotsBefore(double time) => SlotEnd += Math.Max(0, Math.Floor((time - SlotEnd) / SlotSeconds)) * SlotSeconds;

    /// <summary>
    /// The least, the usual and the most events that the profile expects in the span up to now. The last two are NaN until known.
    /// </summary>
    public (double Low, double Typical, double High) Expected(double now, double span)
    {
        double low = 0;
        double high = 0;
        double typical = 0;
        double end = SlotEnd;
        for (int lag = 1; lag <= _forecasts.Values.Length && end > now - span; lag++)
        {
            double seconds = Math.Min(end, now) - Math.Max(end - SlotSeconds, now - span);
            UsualRates usual = _forecasts.Back(lag);
            low += seconds * Low(usual);
            high += seconds * usual.High;
            typical += seconds * usual.Typical;
            end -= SlotSeconds;
        }

        return (low, typical, high);
    }

    private static long SlotOf(EventTime time, TimeSpan offset) =>
        (long)Math.Floor(((time.Nanoseconds / 1e9) + offset.TotalSeconds) / SlotSeconds);

    // One or two days are too few to expect more than the level.
    private double Low(UsualRates usual) =>
        _lowShare * (usual.Low >= 0 && _profile.Days >= 3 ? usual.Low : double.MinNumber(usual.Low, Level));
}
