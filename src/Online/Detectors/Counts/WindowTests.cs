namespace StreamMtd.Online;

/// <summary>Tests the window that has just slid for a drop and for a spike, and learns from it.</summary>
internal readonly struct WindowTests(CountState state, CountRules rules, int index)
{
    // A test learns once the key is this many spans old. A drop may then fire, and a spike at three times that age.
    private const double SpansToLearn = 10;
    private const double SpansToSpike = 30;

    // A fall within a minute is no time of day, so it is judged sooner.
    private const double ShortSpansToDrop = 3;

    // A drop is to under this share of what is expected. A burst at a quiet time is to this multiple of the most seen at that time.
    private const double DropRatio = 0.35;
    private const double QuietTimeRatio = 2;

    private const double DispersionMemorySeconds = 14 * Clock.Day;

    private int Span => CountWindows.Spans[index];

    private int Step => CountWindows.StepOf(index);

    private double Start => state.Now - Span;

    // Daily totals would otherwise wait a month.
    private double AgeInSpans => state.Baseline.Age / Math.Min(Span, Clock.Day / 3);

    public Finding? Run(double seen)
    {
        // A window must hold a whole beat, or tick. That of a day is only for rows too far apart for the others.
        CountBaseline baseline = state.Baseline;
        double spacing = state.Gaps.Schedule.PeriodSeconds ?? state.Gaps.TickSeconds;
        if (Span < 0.9 * spacing || (Span == Clock.Day && spacing <= Step) || !baseline.HasLevel || baseline.Age < 2 * Span)
        {
            return null;
        }

        double openShare = rules.Hours.IsAlwaysOpen ? 1 : rules.Hours.SecondsBetween(state.At(Start), state.Time) / Span;
        (double low, double typical, double high) = baseline.Expected(state.Now, Span);
        Finding? drop = rules.Drops is null ? null : TestDrop(seen, openShare * low);
        if (rules.Spikes is null || openShare == 0)
        {
            return drop;
        }

        SlidingCount window = state.Windows[index];
        double level = baseline.Level * Span;
        Finding? spike = TestSpike(window.AboveLevel ??= new(), seen, openShare * level, applies: true);

        // A row of totals falls into one half hour of the profile, which says nothing of the time that it covers.
        if (spacing <= WeeklyProfile.SlotSeconds && !double.IsNaN(typical + high))
        {
            bool isBurstAtQuietTime = high < level && seen > QuietTimeRatio * openShare * high;
            Finding? atQuietTime = TestSpike(window.AboveProfile ??= new(), seen, openShare * typical, isBurstAtQuietTime);
            spike ??= atQuietTime;
        }

        return drop ?? spike;
    }

    private Finding? TestDrop(double seen, double expected)
    {
        double ageMin = Span <= Clock.Minute ? ShortSpansToDrop : SpansToLearn;
        if (seen >= DropRatio * expected || AgeInSpans < ageMin || !state.Incidents.MayDrop(Start))
        {
            return null;
        }

        double surprise = DropThreshold.Surprise(seen, expected);
        bool fires = state.Baseline.IsArmed && surprise > (state.Incidents.IsLow ? DropThreshold.Floor : state.Drops.Value);
        state.Drops.AddPeak(surprise, fires);
        return fires ? new(AlertKind.Drop, seen, expected, Span) : null;
    }

    private Finding? TestSpike(SpikeTest test, double seen, double expected, bool applies)
    {
        double surprise = test.Score(seen, expected, windowsMax: state.Incidents.IsLow ? 0 : DispersionMemorySeconds / Step);
        bool fires =
            applies
            && surprise > test.Threshold
            && state.Baseline.IsArmed
            && AgeInSpans >= SpansToSpike
            && surprise > test.Threshold * state.Incidents.SpikeFactor(Start, state.Now);
        if (AgeInSpans >= SpansToLearn)
        {
            test.AddPeak(surprise, fires);
        }

        return fires ? new(AlertKind.Spike, seen, expected, Span) : null;
    }
}
