using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// Watches a key in clock time, with no need of a model: its counts over spans from a second to a day, its gaps, its schedule and its
/// deadline. Only an event opens a window's step, so a quiet key costs one visit each half hour.
/// </summary>
internal sealed class CountDetector(string key, AlertOptions options, Action<CountSample> sample) : IDetector
{
    private const double Never = double.PositiveInfinity;

    // A drop that lasts as long as the key had been known, within these limits, is its new level.
    private const double SettleSecondsMin = Clock.Hour;
    private const double SettleSecondsMax = Clock.Day;

    // When a clock goes back this little, waiting for it loses less than learning afresh.
    private const double SkippedSecondsMax = 600;

    private readonly CountRules _rules = new(key, options);
    private CountState? _state;
    private bool _isOpen = true;

    // When the key next opens or closes.
    private EventTime _hoursChange;
    private double _hoursChangeAt = Never;

    /// <summary>Events a second lately, by counting.</summary>
    public double EventRate => _state?.Recent.At(_state.Now) ?? 0;

    /// <summary>The usual events a second at this time.</summary>
    public double ExpectedRate
    {
        get
        {
            if (_state is not { Baseline.HasLevel: true })
            {
                return EventRate;
            }

            return _isOpen ? _state.Baseline.TypicalRate : 0;
        }
    }

    /// <summary>Null before the key's first row.</summary>
    public Gaps? Gaps => _state?.Gaps;

    public OpenClock Hours => _rules.Hours;

    /// <summary>Whether it has learned enough, or been told enough, to raise any alert.</summary>
    public bool IsWatching =>
        double.IsFinite(ScheduledSeconds)
        || (_state is { Baseline.IsArmed: true } && (_rules.Spikes is not null || _rules.Drops is not null));

    /// <summary>The open seconds after its last event by which a schedule or a deadline expects the next. Infinite with neither.</summary>
    public double ScheduledSeconds => Math.Min(_rules.DeadlineSeconds, _rules.Drops is null ? Never : Gaps?.Schedule.MissedAfter ?? Never);

    private CountState State => _state!;

    private double HoldSeconds => Math.Clamp(State.Baseline.Age / 8, 1, Incidents.HoldSecondsMax);

    public void OnCount(EventTime time, double count, Alarm alarm)
    {
        if (_state?.Gaps.LastRow.SecondsSince(time) is > 0 and <= SkippedSecondsMax)
        {
            return;
        }

        if (CountStates.For(time, _state, alarm) is var current && current != _state)
        {
            Begin(current);
        }

        CountState state = State;
        Advance(time.SecondsSince(state.Origin), alarm);
        state.Gaps.AddRow(time);
        state.Recent.Add(state.Now, count);
        if (count > 0 && time != state.Gaps.LastEvent)
        {
            EndGap(time, alarm);
        }

        if (count > 0 && _isOpen)
        {
            state.Gaps.StampCount += count;
            state.Add(count);
        }

        sample(new(key, time, count, EventRate, ExpectedRate));
    }

    public void OnEvent(in ObservedEvent observed, Alarm alarm)
    {
        // With totals, waits are only those between rows. An event that awaited the first fit is old news.
        CountState? state = _state;
        if (_rules.Spikes is null || state is not { Baseline.IsArmed: true } || observed.Time != state.Gaps.LastEvent)
        {
            return;
        }

        if (observed is not { Forecaster: not null, Wait: { } wait } || !_isOpen || state.Incidents.IsLow)
        {
            state.Bursts.Reset();
            return;
        }

        double usualRate = Math.Max(state.Baseline.Level, state.Baseline.TypicalRate);
        if (state.Bursts.Add(observed, wait, usualRate, state) is { } burst)
        {
            Raise(burst, state.Now, alarm);
        }
    }

    public void OnQuiet(in QuietPeriod quiet, Alarm alarm)
    {
        if (_state is not null)
        {
            Advance(quiet.Now.SecondsSince(_state.Origin), alarm);
            Sample();
        }
    }

    public byte[] Save() => _state is null ? [] : StateCodec.Write(_state);

    public void Restore(ReadOnlyMemory<byte> saved) => Begin(StateCodec.Read<CountState>(saved));

    private void Begin(CountState state)
    {
        _state = state;
        if (!Hours.IsAlwaysOpen)
        {
            LookUpHours(state.Time);
        }
    }

    private void LookUpHours(EventTime time)
    {
        (_isOpen, _hoursChange) = Hours.StretchAt(time);
        _hoursChangeAt = _hoursChange == time ? Never : _hoursChange.SecondsSince(State.Origin);
    }

    private void Sample() => sample(new(key, State.Time, Count: 0, EventRate, ExpectedRate));

    /// <summary>Does all that falls due up to that time, in order.</summary>
    private void Advance(double until, Alarm alarm)
    {
        CountState state = State;
        while (true)
        {
            double silenceAt = SilenceAt();
            double stepAt = state.Windows.NextStepEnd;
            double calmAt = state.Gaps.IsSilent ? Never : state.Incidents.CalmAt;
            double calendarAt = double.MinNative(state.Baseline.SlotEnd, _hoursChangeAt);
            double next = double.MinNative(double.MinNative(silenceAt, stepAt), double.MinNative(calmAt, calendarAt));
            state.Pass(double.MinNative(next, until), _isOpen);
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
                TurnCalendar(until);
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
        if (gaps.IsSilent || !_isOpen)
        {
            return Never;
        }

        double left = Never;
        if (_rules.Drops is not null)
        {
            CountBaseline baseline = State.Baseline;
            double byCount = baseline is { IsArmed: true, LowRate: > 0 and double rate }
                ? gaps.UntilSurprise(State.Drops.Value, rate)
                : Never;
            left = Math.Max(Math.Min(byCount, gaps.Schedule.MissedAfter - gaps.OpenSeconds), _rules.ShortestSilence - gaps.OpenSeconds);
        }

        // An event that comes exactly at the deadline is in time.
        return Math.BitIncrement(State.Now + Math.Max(0, Math.Min(left, _rules.DeadlineSeconds - gaps.OpenSeconds)));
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
                && new WindowTests(State, _rules, index).Run(State.Windows[index].EndStep(CountWindows.Spans[index])) is { } finding)
            {
                // Nothing more is known until the next step has ended, or the next row of totals has come.
                Raise(finding, stepAt + Math.Max(CountWindows.StepOf(index), State.Gaps.Schedule.PeriodSeconds ?? 0), alarm);
            }
        }
    }

    private void TurnCalendar(double until)
    {
        CountBaseline baseline = State.Baseline;
        if (_hoursChangeAt < baseline.SlotEnd)
        {
            LookUpHours(_hoursChange);
        }
        else
        {
            baseline.EndSlot(State.At(baseline.SlotEnd), _rules.Zone);

            // A file may skip years, of which the profile can hold only the last weeks.
            if (State.Gaps.OpenSeconds > 4 * Clock.Week)
            {
                baseline.SkipSlotsBefore(until - (4 * Clock.Week));
            }
        }

        Sample();
    }

    private void EndGap(EventTime time, Alarm alarm)
    {
        CountState state = State;
        Gaps gaps = state.Gaps;
        EventTime start = gaps.LastEvent;
        state.Drops.AddPeak(Math.Sqrt(2 * gaps.Missed), gaps.IsSilent);
        gaps.End(time, _rules);
        if (gaps.WasSilent)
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

        if (_isOpen)
        {
            state.EndPeriods(_rules);
        }
    }

    private void EndSilence(EventTime start, EventTime time, Alarm alarm)
    {
        double seconds = time.SecondsSince(start);
        State.Incidents.Extend(State.Now, State.Now, State.Now, HoldSeconds);
        if (seconds > Incidents.HoldSecondsMax)
        {
            State.Incidents.RestartFlow(State.Now);
        }

        if (alarm.Firing is not { Kind: AlertKind.Silence } firing || firing.Since != start)
        {
            return;
        }

        // A silence that took longer to notice than a hold lasts cannot come again within one.
        if (time.Nanoseconds < firing.Time.Nanoseconds)
        {
            Resolve("There was no silence: the events were delayed on their way.", alarm);
        }
        else if (firing.Span >= Incidents.HoldSecondsMax || State.Gaps.Schedule.PeriodSeconds >= HoldSeconds)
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
        state.Incidents.Open(finding, state.Now, state.Time, since, alarm);
        state.Incidents.Extend(state.Now, state.Now - finding.Seconds, end, HoldSeconds);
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
