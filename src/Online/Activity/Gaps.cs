using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>The longest gaps between a key's events: lately, and at each time of the day and week. They are in open seconds.</summary>
[DataContract]
internal sealed class Gaps
{
    public const int SlotSeconds = 30 * Clock.Minute;

    private const int DaySlots = Clock.Day / SlotSeconds;
    private const int Weeks = 3;

    // "Lately" is one or two blocks. Each lasts half a slot, and has this many stamps, both seen and expected: so no flood cuts it short.
    private const int BlockStamps = 100;
    private const int StampsToKnow = 70;

    // For each half hour, the longest wait for an event from any instant in it.
    [DataMember(Order = 0)] private SlotHistory _waits = new(DaySlots, Weeks);
    [DataMember(Order = 1)] private long _slot;
    [DataMember(Order = 2)] private double _slotLongest;
    [DataMember(Order = 3)] private Totals _blockStart;
    [DataMember(Order = 4)] private int _blockStamps;
    [DataMember(Order = 5)] private double _blockLongest;
    [DataMember(Order = 6)] private double _earlierBlockLongest;

    [DataMember(Order = 7)] public Schedule Schedule { get; set; } = new();

    /// <summary>The last stamp with a count above 0.</summary>
    [DataMember(Order = 8)] public EventTime LastEvent { get; private set; }

    /// <summary>The end of its half hour.</summary>
    [DataMember(Order = 9)] public EventTime SlotEnd { get; private set; }

    /// <summary>The longest gap that usually begins at about that time. NaN on the first day.</summary>
    [DataMember(Order = 10)] public double UsualLongest { get; private set; }

    /// <summary>Whether there have been enough to say what is long.</summary>
    public bool IsKnown => _earlierBlockLongest > 0 || _blockStamps >= StampsToKnow;

    /// <summary>What the gap under way is compared with: the longest lately, or the usual longest if that is more.</summary>
    public double Longest => double.MaxNumber(Math.Max(_blockLongest, _earlierBlockLongest), UsualLongest);

    /// <summary>The gap that its schedule expects now, or null if it keeps to none.</summary>
    public double? ScheduledSeconds =>
        Schedule.KeepsTimetable && UsualLongest > 0 ? UsualLongest
        : Schedule.PeriodSeconds is { } period ? double.MaxNumber(period, UsualLongest)
        : null;

    /// <summary>The median over days of the longest wait within a slot of this one, or that over weeks if it is longer.</summary>
    public double UsualLongestIn(long slot)
    {
        Span<float> days = _waits.OnEarlierDays(slot, reach: 1, stackalloc float[SlotHistory.Days]);
        Span<float> weeks = _waits.InEarlierWeeks(slot, reach: 1, stackalloc float[Weeks]);
        float daily = days.IsEmpty ? float.NaN : days[days.Length / 2];
        if (!weeks.IsEmpty)
        {
            return float.MaxNumber(daily, weeks[weeks.Length / 2]);
        }

        // Until a weekend has been seen, it may be as quiet as a night.
        return !days.IsEmpty && Calendar.IsWeekend(slot, DaySlots) ? Math.Max(daily, _waits.OverDayBefore(slot).Greatest) : daily;
    }

    /// <summary>Goes on from an event at this time, and learns nothing of the gap before it.</summary>
    public void SkipTo(EventTime time, Calendar calendar)
    {
        LastEvent = time;
        _blockStart = _blockStart with { Time = time };
        (_slot, SlotEnd) = calendar.SlotAt(time, SlotSeconds);
        _slotLongest = 0;
        UsualLongest = UsualLongestIn(_slot);
    }

    /// <summary>Takes an event on a later stamp.</summary>
    public void Add(EventTime time, in Totals totals, Calendar calendar, bool isOnlyTheClock)
    {
        double gap = calendar.Hours.SecondsBetween(LastEvent, time);
        Schedule.Add(gap, UsualLongest, isOnlyTheClock);
        AddToBlock(gap, totals);
        if (time.SecondsSince(LastEvent) > Weeks * Clock.Week)
        {
            SkipTo(time, calendar);
            return;
        }

        LastEvent = time;
        _slotLongest = Math.Max(_slotLongest, gap);
        if (time.Nanoseconds < SlotEnd.Nanoseconds)
        {
            return;
        }

        while (time.Nanoseconds >= SlotEnd.Nanoseconds)
        {
            _waits[_slot] = (float)_slotLongest;
            _slotLongest = calendar.Hours.SecondsBetween(SlotEnd, time);
            (_slot, SlotEnd) = calendar.SlotAt(SlotEnd, SlotSeconds);
        }

        UsualLongest = UsualLongestIn(_slot);
    }

    /// <summary>These two set what is known from elsewhere.</summary>
    public void Assume(long slot, double longestWait) => _waits[slot] = (float)longestWait;

    public void AssumeRecent(double longest) => _earlierBlockLongest = double.IsFinite(longest) ? longest : 0;

    private void AddToBlock(double gap, in Totals totals)
    {
        _blockLongest = Math.Max(_blockLongest, gap);
        _blockStamps = Math.Min(_blockStamps + 1, BlockStamps);
        if (_blockStamps == BlockStamps
            && totals.Expected - _blockStart.Expected >= BlockStamps
            && totals.Time.SecondsSince(_blockStart.Time) >= SlotSeconds / 2)
        {
            _earlierBlockLongest = _blockLongest;
            _blockLongest = 0;
            _blockStamps = 0;
            _blockStart = totals;
        }
    }
}
