using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// Watches a key in clock time, with no need of a model. It has the rules score the key's activity, and gives their findings to the
/// incidents.
/// </summary>
internal sealed class CountDetector(KeyActivity activity, CountRules rules, Alarm alarm, CountDetector.State? saved)
{
    // When a clock goes back this little, waiting for it loses less than starting again.
    private const double SkippedSecondsMax = 10 * Clock.Minute;

    // Each is a few times the last, so that trouble of any length fills most of one.
    private static readonly double[] Spans = [15, Clock.Minute, 3 * Clock.Minute, 20 * Clock.Minute, 2 * Clock.Hour];

    public State Saved { get; } = saved ?? new();

    /// <summary>Whether it has learned enough, or been told enough, to raise any alert.</summary>
    public bool IsWatching => double.IsFinite(ScheduledSeconds) || ((rules.HasSpikes || rules.HasSilences) && Saved.Windows[0].IsArmed);

    /// <summary>The open seconds after its last event by which a schedule or a deadline expects the next. Infinite with neither.</summary>
    public double ScheduledSeconds =>
        Math.Min(rules.DeadlineSeconds, rules.HasSilences ? GapRule.MissedAfter(activity) : double.PositiveInfinity);

    private Incidents Incidents => Saved.Incidents;

    private bool IsGapTold => alarm.Firing?.Since == activity.Gaps.LastEvent;

    public void OnRow(EventTime time, double count, string? type)
    {
        double step = time.SecondsSince(activity.Saved.LastRow);
        if (activity.Saved.Stamps == 0 || step < -SkippedSecondsMax)
        {
            Restart(time);
        }
        else if (step < 0)
        {
            return;
        }
        else if (step > 0)
        {
            PassTo(time);
        }

        if (count > 0 && time != activity.Gaps.LastEvent)
        {
            Saved.Gaps.Learn(activity, time);
            if (Incidents.IsInSilence)
            {
                Incidents.EndSilence(time, activity, alarm);
            }
        }

        activity.Add(time, count);
        if (type is not null || Saved.Types is not null)
        {
            (Saved.Types ??= new()).Add(type, count);
        }
    }

    /// <summary>The key has had no row after its last, up to this time.</summary>
    public void OnQuiet(EventTime now)
    {
        if (activity.Saved.Stamps > 0 && now.SecondsSince(activity.Saved.LastRow) > activity.StampMargin)
        {
            PassTo(now);
            activity.Sample(now, count: 0);
        }
    }

    public void Migrate(HalfHourlyCounts counts)
    {
        counts.MigrateTo(activity);
        Saved.Gaps.Arm();
    }

    private void Restart(EventTime time)
    {
        activity.CloseStamp();
        activity.StartAt(time);
        Incidents.Restart(time, alarm);
        Array.ForEach(Saved.Windows, window => window.Restart());
        Saved.Types?.Restart();
    }

    private void PassTo(EventTime time)
    {
        double age = activity.Baseline.Level.Age;
        if (activity.CloseStamp())
        {
            Incidents.Follow(activity.Baseline.Totals, alarm);
            TestWindows();
            EndPeriodAfter(activity.Baseline.Level.Age - age);
        }

        // A deadline is told even in an open incident, unless the alert that is firing is of this very gap.
        Finding? silence = Incidents.IsInSilence ? null : Saved.Gaps.Test(activity, rules, time, Incidents.Pace);
        Finding? deadline = IsGapTold ? null : GapRule.TestDeadline(activity, rules, time);
        ReportGap(deadline?.Time.Nanoseconds <= silence?.Time.Nanoseconds ? null : silence);
        ReportGap(IsGapTold ? null : deadline);
        Incidents.PassTo(time, activity, alarm);
        activity.PassTo(time);
    }

    private void TestWindows()
    {
        CountBaseline baseline = activity.Baseline;
        for (int index = 0; index < Spans.Length && Saved.Windows[index].IsDue(baseline.Totals.Time, Spans[index]); index++)
        {
            Report(Saved.Windows[index].Slide(baseline, Spans[index], rules));
        }

        if (Incidents.IsCalm && Saved.Windows[0].IsFlooded(baseline.Totals))
        {
            Report(Saved.Windows[0].Test(baseline, rules, out _));
        }

        Finding? flood = Saved.Types?.Slide(baseline.Totals);
        Report(rules.HasSpikes ? flood : null);
    }

    private void ReportGap(Finding? finding)
    {
        if (finding is not null)
        {
            Incidents.PassTo(finding.Time, activity, alarm);
            Incidents.Report(finding, activity, alarm);
        }
    }

    private void Report(Finding? finding)
    {
        if (finding is not null)
        {
            double margin = activity.StampMargin;
            finding = finding with { Since = finding.Since.AddSeconds(margin), Time = finding.Time.AddSeconds(margin) };
            Incidents.Report(Saved.Types?.Explain(finding) ?? finding, activity, alarm);
        }
    }

    private void EndPeriodAfter(double seconds)
    {
        if (!Saved.Periods.Add(seconds))
        {
            return;
        }

        foreach (WindowRule window in Saved.Windows)
        {
            window.EndPeriod(Saved.Periods, rules);
        }

        Saved.Gaps.EndPeriod(Saved.Periods, rules);
        Saved.Types?.EndPeriod(Saved.Periods, rules);
    }

    [DataContract]
    internal sealed class State
    {
        [DataMember(Order = 0)] public Periods Periods { get; set; } = new();
        [DataMember(Order = 1)] public WindowRule[] Windows { get; set; } = [.. Spans.Select(_ => new WindowRule())];
        [DataMember(Order = 2)] public GapRule Gaps { get; set; } = new();

        /// <summary>Null until a row has had a type.</summary>
        [DataMember(Order = 3)] public TypeRule? Types { get; set; }
        [DataMember(Order = 4)] public Incidents Incidents { get; set; } = new();
    }
}
