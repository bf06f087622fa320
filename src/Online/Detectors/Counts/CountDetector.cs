using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// Watches a key in clock time, with no need of a model: its counts over spans from a second to a day, its gaps, its schedule and its
/// deadline. Only an event opens a window's step, so a quiet key costs one visit each half hour.
/// </summary>
internal sealed class CountDetector(KeyActivity activity, CountRules rules) : IDetector
{
    private const double Never = double.PositiveInfinity;

    // A drop that lasts as long as the key had been known, within these limits, is its new level.
    private const double SettleSecondsMin = Clock.Hour;
    private const double SettleSecondsMax = Clock.Day;

    // When a clock goes back this little, waiting for it loses less than learning afresh.
    private const double SkippedSecondsMax = 600;

    /// <summary>Whether it has learned enough, or been told enough, to raise any alert.</summary>
    public bool IsWatching =>
        double.IsFinite(ScheduledSeconds)
        || (activity.State is { Baseline.IsArmed: true } && (rules.Spikes is not null || rules.Drops is not null));

    /// <summary>The open seconds after its last event by which a schedule or a deadline expects the next. Infinite with neither.</summary>
    public double ScheduledSeconds =>
        Math.Min(rules.DeadlineSeconds, rules.Drops is null ? Never : activity.State?.Gaps.Schedule.MissedAfter ?? Never);

    /// <summary>How far time has passed beyond what <see cref="Save"/> gives.</summary>
    public EventTime? ProvisionalUntil => activity.IsProvisional ? State.Time : null;

    private CountState State => activity.State!;

    private double HoldSeconds => Math.Clamp(State.Baseline.Age / 8, 1, Incidents.HoldSecondsMax);

    public void OnCount(EventTime time, double count, Alarm alarm)
    {
        if (activity.State?.Gaps.LastRow.SecondsSince(time) is > 0 and <= SkippedSecondsMax)
        {
            return;
        }

        if (activity.EndProvisional(time))
        {
            Repeat(time, alarm);
        }

        if (CountStates.For(time, activity.State, alarm) is var current && current != activity.State)
        {
            activity.Begin(current);
        }

        CountState state = State;
        Advance(time.SecondsSince(state.Origin), alarm);
        EventTime previous = state.Gaps.LastEvent;
        state.Gaps.AddRow(time);
        state.Recent.Add(state.Now, count);
        if (count > 0 && time != previous)
        {
            EndGap(time, alarm);
        }

        if (count > 0 && activity.IsOpen)
        {
            state.Gaps.StampCount += count;
            state.Add(count);
            TestBurst(previous, time, alarm);
        }

        activity.Sample(time, count);
    }

    public void OnQuiet(in QuietPeriod quiet, Alarm alarm)
    {
        if (activity.State is not null)
        {
            activity.BeginProvisional();
            Advance(quiet.Now.SecondsSince(State.Origin), alarm);
            activity.Sample(State.Time, count: 0);
        }
    }

    public byte[] Save() => activity.Save();

    public void Restore(ReadOnlyMemory<byte> saved) => activity.Begin(StateCodec.Read<CountState>(saved));

    /// <summary>Passes again through time whose alerts have been raised, and then makes the incident agree with the alarm.</summary>
    public void Repeat(EventTime until, Alarm alarm)
    {
        Alarm muted = new("", alarm.Kind, alarm.Name, _ => { });
        Advance(until.SecondsSince(State.Origin), muted);
        if (alarm.Firing is { Kind: not AlertKind.Spike } && !State.Incidents.IsLow)
        {
            alarm.Resolve(until, $"There was no {alarm.Firing.Kind.Name()}: the events were delayed on their way.");
        }

        if (!alarm.IsFiring && State.Incidents.IsOpen)
        {
            State.Incidents.Close(until, "", muted);
        }
        else if (alarm.Firing is { } spike && !State.Incidents.IsOpen)
        {
            Raise(new(spike.Kind, Seen: 0, Expected: 0, Seconds: 0), State.Now, muted);
        }
    }

    private void TestBurst(EventTime previous, EventTime time, Alarm alarm)
    {
        CountState state = State;
        if (rules.Spikes is null || !state.Baseline.IsArmed || state.Incidents.IsLow)
        {
            state.Bursts.Reset();
        }
        else if (state.Bursts.Add(previous, time, Math.Max(state.Baseline.Level, state.Baseline.TypicalRate), state) is { } burst)
        {
            Raise(burst, state.Now, alarm);
        }
    }

    /// <summary>Does all that falls due up to that time, in order.</summary>
    private void Advance(double until, Alarm alarm)
    {
        CountState state = State;
        while (true)
        {
            double silenceAt = SilenceAt();
            double stepAt = state.Windows.NextStepEnd;
            double calmAt = state.Gaps.IsSilent ? Never : state.Incidents.CalmAt;
            double calendarAt = activity.CalendarAt;
            double next = double.MinNative(double.MinNative(silenceAt, stepAt), double.MinNative(calmAt, calendarAt));
            state.Pass(double.MinNative(next, until), activity.IsOpen);
            if (next > until)
            {
                return;
            }

            if (next == silenceAt)
            {
                RaiseSilence(alarm);
            }
            else if (next == stepAt)
            {
                EndSteps(stepAt, alarm);
            }
            else if (next == calendarAt)
            {
                activity.TurnCalendar(until);
            }
            else
            {
                TryResolve(alarm);
            }
        }
    }

    private double SilenceAt()
    {
        Gaps gaps = State.Gaps;
        if (gaps.IsSilent || !activity.IsOpen)
        {
            return Never;
        }

        double left = Never;
        if (rules.Drops is not null)
        {
            CountBaseline baseline = State.Baseline;
            double byCount = baseline is { IsArmed: true, LowRate: > 0 and double rate }
                ? gaps.UntilSurprise(State.Drops.Value, rate)
                : Never;
            left = Math.Max(Math.Min(byCount, gaps.Schedule.MissedAfter - gaps.OpenSeconds), rules.ShortestSilence - gaps.OpenSeconds);
        }

        // An event that comes exactly at the deadline is in time.
        return Math.BitIncrement(State.Now + Math.Max(0, Math.Min(left, rules.DeadlineSeconds - gaps.OpenSeconds)));
    }

    private void RaiseSilence(Alarm alarm)
    {
        Gaps gaps = State.Gaps;
        gaps.IsSilent = true;
        double expected = gaps.Schedule.PeriodSeconds is { } period
            ? gaps.StampCount * Math.Floor(gaps.OpenSeconds / period)
            : gaps.Missed;
        Raise(
            new(AlertKind.Silence, Seen: 0, Math.Max(expected, gaps.StampCount), State.Time.SecondsSince(gaps.LastEvent)),
            State.Now,
            alarm);
    }

    private void EndSteps(double stepAt, Alarm alarm)
    {
        for (int index = 0;
            index < CountWindows.Spans.Length && State.Windows[index].StepEnd is var end && (end == stepAt || end == Never);
            index++)
        {
            if (end == stepAt
                && new WindowTests(State, rules, index).Run(State.Windows[index].EndStep(CountWindows.Spans[index])) is { } finding)
            {
                // Nothing more is known until the next step has ended, or the next row of totals has come.
                Raise(finding, stepAt + Math.Max(CountWindows.StepOf(index), State.Gaps.Schedule.PeriodSeconds ?? 0), alarm);
            }
        }
    }

    private void EndGap(EventTime time, Alarm alarm)
    {
        CountState state = State;
        Gaps gaps = state.Gaps;
        EventTime start = gaps.LastEvent;
        state.Drops.AddPeak(Math.Sqrt(2 * gaps.Missed), gaps.IsSilent);
        gaps.End(time, rules);
        if (gaps.WasSilent && state.Incidents.IsLow)
        {
            EndSilence(start, time, alarm);
        }

        if (state.Incidents.LastingShare(state.Now, Math.Clamp(state.Baseline.Age, SettleSecondsMin, SettleSecondsMax))
            is > 0
                and double share)
        {
            state.Baseline.Settle(share);
            Resolve(
                FormattableString.Invariant($"The rate has stayed at about {100 * share:G2}% of what it was, which now counts as usual."),
                alarm);
        }

        if (activity.IsOpen)
        {
            state.EndPeriods(rules);
        }
    }

    private void EndSilence(EventTime start, EventTime time, Alarm alarm)
    {
        double seconds = time.SecondsSince(start);
        State.Incidents.EndSilence(State.Now, HoldSeconds);
        if (seconds > Incidents.HoldSecondsMax)
        {
            State.Incidents.RestartFlow(State.Now);
        }

        if (alarm.Firing is not { Kind: AlertKind.Silence } firing || firing.Since != start)
        {
            return;
        }

        // A silence that took longer to notice than a hold lasts cannot come again within one.
        if (firing.Span >= Incidents.HoldSecondsMax || State.Gaps.Schedule.PeriodSeconds >= HoldSeconds)
        {
            Resolve($"Events resumed after {Spans.Describe(seconds)}.", alarm);
        }
    }

    /// <param name="finding">What was counted, up to now.</param>
    /// <param name="end">The latest time until which the trouble may have lasted unseen.</param>
    /// <param name="alarm">The key's alarm.</param>
    private void Raise(Finding finding, double end, Alarm alarm)
    {
        CountState state = State;
        EventTime since = finding.Kind == AlertKind.Silence ? state.Gaps.LastEvent : state.At(state.Now - finding.Seconds);
        if (state.Incidents.TryOpen(finding, state.Now, state.Time, since, alarm))
        {
            state.Incidents.Extend(state.Now, state.Now - finding.Seconds, end, HoldSeconds);
        }
    }

    private void TryResolve(Alarm alarm)
    {
        if (State.Incidents.HasNotRecovered)
        {
            State.Incidents.Extend(State.Now, double.NegativeInfinity, State.Now, HoldSeconds);
        }
        else
        {
            Resolve(State.Incidents.DescribeEnd(), alarm);
        }
    }

    private void Resolve(string message, Alarm alarm)
    {
        if (State.Incidents.IsOutage)
        {
            State.Drops.ForgetOutage();
        }

        State.Incidents.Close(State.Time, message, alarm);
    }
}
