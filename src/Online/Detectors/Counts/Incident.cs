using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// One spell of trouble, and how long it has lasted. It has lasted until now if the events since it was last seen are nearer to its own
/// ratio than to the baseline, which is where a CUSUM peaks. So a long window that still holds old trouble does not keep it open.
/// </summary>
[DataContract]
internal sealed class Incident
{
    /// <summary>Trouble is over when it has not been seen for this long. A young key waits an eighth of its age.</summary>
    public const double HoldSecondsMax = 10 * Clock.Minute;

    // Fewer events than this share of the usual are never a recovery, and fewer expected than this cannot show one.
    private const double RecoveredShare = 0.3;
    private const double ExpectedToTell = 5;

    [DataMember(Order = 0)] private Totals _atStart;
    [DataMember(Order = 1)] private Totals _atUntil;
    [DataMember(Order = 2)] private double _boundary;
    [DataMember(Order = 3)] private double _settleSeconds;

    // The key's level when it fired, or NaN if the baseline follows a profile.
    [DataMember(Order = 4)] private double _level;

    [DataMember(Order = 5)] public AlertKind Kind { get; private set; }
    [DataMember(Order = 6)] public EventTime FiredAt { get; private set; }

    /// <summary>When the trouble was last seen.</summary>
    [DataMember(Order = 7)] public EventTime Until { get; private set; }
    [DataMember(Order = 8)] public double HoldSeconds { get; private set; }

    /// <summary>The events seen over those expected, when it fired.</summary>
    [DataMember(Order = 9)] public double Ratio { get; private set; }

    /// <summary>The greatest score of its first hold, in thresholds.</summary>
    [DataMember(Order = 10)] public double Severity { get; private set; }

    /// <summary>Whether the gap under way is part of it.</summary>
    [DataMember(Order = 11)] public bool IsInGap { get; set; }

    /// <summary>Whether only the rule of types has found it, so that the total says nothing of it.</summary>
    [DataMember(Order = 12)] public bool IsOfTypes { get; private set; }

    /// <summary>When the rule of types last found it.</summary>
    [DataMember(Order = 13)] public EventTime? TypesFoundAt { get; private set; }

    public bool IsSpike => Kind == AlertKind.Spike;

    public static Incident Of(Finding finding, KeyActivity activity)
    {
        CountBaseline baseline = activity.Baseline;
        double usual = Math.Max(finding.Expected, 1e-9);
        double hold = Math.Clamp(baseline.Level.Age / 8, 1, HoldSecondsMax);

        // The next row of totals must have time to come.
        double rowSeconds = activity.Gaps.Schedule.PeriodSeconds ?? activity.Saved.TickSeconds;
        Incident incident = new()
        {
            _atStart = baseline.Totals,
            _atUntil = baseline.Totals,
            _boundary = Math.Max(RecoveredShare, Math.Sqrt(finding.Seen * Math.Max(finding.Reference, 1e-9)) / usual),
            _settleSeconds = Math.Clamp(baseline.Level.Age, Clock.Hour, Clock.Day),
            _level = baseline.HasProfile ? double.NaN : baseline.Level.Rate,
            Kind = finding.Kind,
            FiredAt = finding.Time,
            Until = finding.Time,
            HoldSeconds = finding.Kind == AlertKind.Spike ? Math.Max(hold, 1.5 * rowSeconds) : hold,
            Ratio = finding.Seen / usual,
            IsOfTypes = true,
        };
        incident.Join(finding, baseline.Totals);
        return incident;
    }

    public void Join(Finding finding, in Totals totals)
    {
        IsInGap |= finding.IsOfGap;
        if (finding.Kind != Kind)
        {
            return;
        }

        if (finding.Time.SecondsSince(FiredAt) <= HoldSeconds)
        {
            Severity = Math.Max(Severity, finding.Evidence.Score / finding.Evidence.Threshold);
        }

        IsOfTypes &= finding.Evidence.Rule == TypeRule.Name;
        if (finding.Evidence.Rule == TypeRule.Name)
        {
            TypesFoundAt = finding.Time;
            Until = finding.Time;
            _atUntil = totals;
        }
    }

    /// <summary>An event has ended the gap.</summary>
    public void Resume(EventTime time)
    {
        IsInGap = false;
        Until = time;
    }

    /// <summary>Call when a stamp has closed outside a gap. Returns whether a drop or a silence is now known to be over.</summary>
    public bool Follow(in Totals now)
    {
        double expected = now.Expected - _atUntil.Expected;
        if (now.Time.Nanoseconds <= Until.Nanoseconds)
        {
            // What was counted before a long stop says nothing of the rate from here on.
            _atStart = now.Time.SecondsSince(_atUntil.Time) > HoldSecondsMax ? now : _atStart;
            _atUntil = now;
        }
        else if (IsTrouble(now.Seen - _atUntil.Seen, expected))
        {
            Until = now.Time;
            _atUntil = now;
        }

        return !IsSpike && expected >= ExpectedToTell && now.Time.SecondsSince(Until) >= HoldSeconds;
    }

    /// <summary>Its ratio, if it has lasted for a day or as long as the key had been known, and so is usual now. Otherwise null.</summary>
    public double? LastingRatio(in Totals now) =>
        Until.SecondsSince(_atStart.Time) > _settleSeconds && now.Seen > _atStart.Seen
            ? (now.Seen - _atStart.Seen) / (now.Expected - _atStart.Expected)
            : null;

    public string DescribeEnd(in Totals now)
    {
        double seen = now.Seen - _atUntil.Seen;
        double seconds = now.Time.SecondsSince(_atUntil.Time);
        string verdict = IsTrouble(seen, seconds * _level) ? "The rate has not come back, and now counts as usual"
            : IsSpike ? "The spike is over"
            : "Events are coming again";
        string expected = AlertText.Count(now.Expected - _atUntil.Expected);
        return $"{verdict}: {AlertText.Count(seen)} in {Spans.Describe(seconds)}, against about {expected}.";
    }

    private bool IsTrouble(double seen, double expected) =>
        !IsOfTypes && (IsSpike ? seen > _boundary * expected : seen < _boundary * expected);
}
