using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// A key's counts and gaps, and what is usual for it. Only its rows change it: neither the passing of time nor any alert does. So what it
/// learns depends on the events' stamps, and not on when they came.
/// </summary>
internal sealed class KeyActivity(string key, AlertOptions options, Action<CountSample> sample, KeyActivity.State? saved = null)
{
    // The time up to which its rates are given.
    private EventTime _now = saved?.LastRow ?? default;

    public State Saved { get; } = saved ?? new();

    public Calendar Calendar { get; } = new(OpenClock.Of(key, options.Closed), options.TimeZone);

    public CountBaseline Baseline => Saved.Baseline;

    public Gaps Gaps => Saved.Gaps;

    public LongGaps LongGaps => Saved.LongGaps;

    /// <summary>Events a second lately, by counting.</summary>
    public double EventRate => Saved.Recent.At(_now.SecondsSince(Saved.Origin));

    /// <summary>The usual events a second at this time.</summary>
    public double ExpectedRate => IsOpenAt(_now) ? Baseline.RateAt(_now, Calendar) : 0;

    /// <summary>Half a tick, and at most half a second. A window ends this long after its last stamp, and so clear of any event.</summary>
    public double StampMargin => Math.Min(Saved.TickSeconds, 1) / 2;

    /// <summary>Call before a row on a later stamp, or when no more can come on the last. Returns whether the totals moved on.</summary>
    public bool CloseStamp()
    {
        if (Saved.OpenCount is not { } count)
        {
            return false;
        }

        Saved.OpenCount = null;
        Saved.HasEqualCounts = count == Saved.ClosedCount || Saved.ClosedCount is null;
        Saved.ClosedCount = count;
        Baseline.Add(Saved.LastRow, count, Saved.TickSeconds, Calendar);
        return true;
    }

    /// <summary>Goes on from a first row, or from one whose clock has gone back. What was learned stays.</summary>
    public void StartAt(EventTime time)
    {
        Saved.Origin = time;
        Saved.LastRow = time;
        Saved.Recent = new();
        Saved.Stamps++;
        Baseline.SkipTo(time, Calendar);
        Gaps.SkipTo(time, Calendar);
    }

    public void Add(EventTime time, double count)
    {
        if (time != Saved.LastRow)
        {
            Saved.TickSeconds = Math.Min(Saved.TickSeconds, time.SecondsSince(Saved.LastRow));
            Saved.LastRow = time;
            Saved.Stamps++;
        }

        // The first stamp's events have no gap to be spread over.
        if (time != Saved.Origin && IsOpenAt(time))
        {
            Saved.OpenCount = (Saved.OpenCount ?? 0) + count;
        }

        if (count > 0 && time != Gaps.LastEvent)
        {
            // A busy feed on a coarse clock has equal gaps too, but unlike a heartbeat it has a different count on each stamp.
            bool isOnlyTheClock = !Saved.HasEqualCounts && time.SecondsSince(Gaps.LastEvent) == Saved.TickSeconds;
            Gaps.Add(time, Baseline.Totals, Calendar, isOnlyTheClock);
        }

        Saved.Recent.Add(time.SecondsSince(Saved.Origin), count);
        Sample(time, count);
    }

    /// <summary>Has its rates be those of a later time, and tells the charts of each change in what is usual on the way.</summary>
    public void PassTo(EventTime time)
    {
        EventTime from = time.SecondsSince(_now) > Clock.Week ? time.AddSeconds(-Clock.Week) : _now;
        while (time.SecondsSince(from) > WeeklyProfile.SlotSeconds)
        {
            from = SlotEndAt(from);
            Sample(from, count: 0);
        }
    }

    public void Sample(EventTime time, double count)
    {
        _now = time;
        sample(new(key, time, count, EventRate, ExpectedRate));
    }

    /// <summary>The events that are usual from one time up to another, or up to the instant at which they reach that many.</summary>
    public (double Events, EventTime Until) Expect(EventTime from, EventTime until, double eventsMax = double.PositiveInfinity)
    {
        double events = 0;
        for (EventTime start = from; start.Nanoseconds < until.Nanoseconds;)
        {
            // The profile tells no more after a week.
            bool isLast = start.SecondsSince(from) > Clock.Week;
            EventTime end = isLast ? until : new(Math.Min(until.Nanoseconds, SlotEndAt(start).Nanoseconds));
            double rate = isLast ? events / Clock.Week : Baseline.RateAt(start, Calendar);
            double more = rate * Calendar.Hours.SecondsBetween(start, end);
            if (events + more >= eventsMax)
            {
                return (eventsMax, Calendar.Hours.After(start, (eventsMax - events) / rate, end));
            }

            events += more;
            start = end;
        }

        return (events, until);
    }

    /// <summary>The events that earlier days and weeks had from one time to another. NaN if they say nothing of some of it.</summary>
    public double ExpectByProfile(EventTime from, EventTime until)
    {
        double events = 0;
        while (from.Nanoseconds < until.Nanoseconds)
        {
            EventTime end = new(Math.Min(until.Nanoseconds, SlotEndAt(from).Nanoseconds));
            double open = Calendar.Hours.SecondsBetween(from, end);
            events += open > 0 ? open * Baseline.ProfileRateAt(from, Calendar) : 0;
            from = end;
        }

        return events;
    }

    /// <summary>Learns from a wait, and says what kind of gap it was.</summary>
    public GapKind Classify(EventTime previous, in Arrival arrival)
    {
        double seconds = arrival.Time.SecondsSince(previous);
        double open = Calendar.Hours.SecondsBetween(previous, arrival.Time);
        if (seconds > 0 && open <= 0)
        {
            return GapKind.Closed;
        }

        // A silence budget in events is kept by the model's own tail, which must then learn from outages that recur.
        bool isOutage = open > 0 && LongGaps.Add(open) && options.SilenceBudget?.Events is null;
        return seconds - open > 1e-6 ? GapKind.Interrupted
            : Gaps.Schedule.IsOneBeat(arrival.Wait) ? GapKind.OneBeat
            : isOutage ? GapKind.Interrupted
            : GapKind.Ordinary;
    }

    private EventTime SlotEndAt(EventTime time) => Calendar.SlotAt(time, WeeklyProfile.SlotSeconds).End;

    private bool IsOpenAt(EventTime time) => Calendar.Hours.IsAlwaysOpen || Calendar.Hours.StretchAt(time).IsOpen;

    [DataContract]
    internal sealed class State
    {
        /// <summary>The first row since its clock last went back.</summary>
        [DataMember(Order = 0)] public EventTime Origin { get; set; }
        [DataMember(Order = 1)] public EventTime LastRow { get; set; }

        /// <summary>The distinct stamps so far, and the shortest step between two.</summary>
        [DataMember(Order = 2)] public long Stamps { get; set; }
        [DataMember(Order = 3)] public double TickSeconds { get; set; } = double.PositiveInfinity;

        /// <summary>The events on the last stamp, until it is closed.</summary>
        [DataMember(Order = 4)] public double? OpenCount { get; set; }

        [DataMember(Order = 5)] public CountBaseline Baseline { get; set; } = new();
        [DataMember(Order = 6)] public Gaps Gaps { get; set; } = new();
        [DataMember(Order = 7)] public RecentRate Recent { get; set; } = new();
        [DataMember(Order = 8)] public LongGaps LongGaps { get; set; } = new();

        /// <summary>The events on the last stamp that was closed, and whether the one before had as many.</summary>
        [DataMember(Order = 9)] public double? ClosedCount { get; set; }
        [DataMember(Order = 10)] public bool HasEqualCounts { get; set; } = true;
    }
}
