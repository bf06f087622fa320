using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// Makes one alert of the findings that belong together, and ends it when the trouble ends. A key is calm, or has one incident: a spike,
/// a drop or a silence. A worse one takes its place.
/// </summary>
[DataContract]
internal sealed class Incidents
{
    // A spike whose score is this many times that of the open one is a new one.
    private const double WorseFactor = 4;

    // Spikes come in waves, so for this long after one, another must pass this many thresholds.
    private const double CooldownSeconds = 12 * Clock.Hour;
    private const double CooldownFactor = 1.5;

    [DataMember(Order = 0)] private Incident? _open;

    // When the last trouble ended, and whether it was a spike.
    [DataMember(Order = 1)] private EventTime _lastUntil = new(long.MinValue);
    [DataMember(Order = 2)] private bool _wasSpike;

    // Its ratio to the baseline, if it came to count as usual. The profile follows it within a week.
    [DataMember(Order = 3)] private double? _settledRatio;

    /// <summary>The key's rate as a share of the usual one, during a drop. Otherwise 1.</summary>
    public double Pace => _open is { Kind: AlertKind.Drop, Ratio: > 0 and double ratio } ? ratio : 1;

    public bool IsCalm => _open is null;

    /// <summary>Whether the gap under way has been reported.</summary>
    public bool IsInSilence => _open is { IsInGap: true };

    /// <summary>Goes on with a firing alert, if its incident was not saved.</summary>
    public void Adopt(AlertRecord firing, KeyActivity activity)
    {
        if (_open is null)
        {
            Evidence evidence = new(WindowRule.Name, Score: 1, Threshold: 1);
            EventTime last = new(Math.Max(firing.Time.Nanoseconds, activity.Saved.LastRow.Nanoseconds));
            _open = Incident.Of(new(firing.Kind, firing.Since, last, firing.Observed ?? 0, firing.Expected ?? 1, evidence), activity);
            _open.IsInGap = firing.Kind == AlertKind.Silence && firing.Since == activity.Gaps.LastEvent;
        }
    }

    public void Report(Finding finding, KeyActivity activity, Alarm alarm)
    {
        if (!finding.IsOfGap && IsOldNews(finding))
        {
            return;
        }

        if (_open is { } open && !Replaces(finding, open))
        {
            open.Join(finding, activity.Baseline.Totals);
            return;
        }

        if (_open is not null)
        {
            bool hasFallen = _open.IsSpike && finding.Kind != AlertKind.Spike;
            Close(finding.Time, hasFallen ? "The spike is over: events have fallen away." : "A worse alert takes its place.", alarm);
        }

        _open = alarm.TryFire(finding) ? Incident.Of(finding, activity) : null;
    }

    /// <summary>An event has ended the gap that was reported.</summary>
    public void EndSilence(EventTime time, KeyActivity activity, Alarm alarm)
    {
        Incident open = _open!;
        open.Resume(time);
        if (alarm.Firing is not { Kind: AlertKind.Silence } firing || firing.Since != activity.Gaps.LastEvent)
        {
            return;
        }

        if (time.Nanoseconds < firing.Time.Nanoseconds)
        {
            // It never was, so the windows that hold it still count.
            alarm.Resolve(time, "There was no silence: the events were delayed on their way.");
            _open = null;
        }
        else if (firing.Span >= Incident.HoldSecondsMax || activity.Gaps.Schedule.PeriodSeconds >= open.HoldSeconds)
        {
            // One that took this long to notice cannot come again within a hold.
            Close(time, $"Events resumed after {Spans.Describe(time.SecondsSince(firing.Since))}.", alarm);
        }
    }

    /// <summary>Call when a stamp has closed.</summary>
    public void Follow(in Totals now, Alarm alarm)
    {
        if (_open is not { IsInGap: false } open)
        {
            return;
        }

        if (open.Follow(now))
        {
            Close(now.Time, open.DescribeEnd(now), alarm);
        }
        else if (open.LastingRatio(now) is { } ratio)
        {
            string change = open.IsOfTypes ? "The types have kept their mix" : $"The rate has stayed at {AlertText.Count(100 * ratio)}%";
            Close(now.Time, $"{change}, which now counts as usual.", alarm);
            _settledRatio = ratio;
        }
    }

    /// <summary>A spike needs no event to end.</summary>
    public void PassTo(EventTime time, KeyActivity activity, Alarm alarm)
    {
        if (_open is { IsSpike: true } open && time.SecondsSince(open.Until) > open.HoldSeconds)
        {
            EventTime end = open.Until.AddSeconds(open.HoldSeconds);
            Totals last = activity.Baseline.Totals;
            double expected = last.Expected + activity.Expect(last.Time, end).Events;
            Close(end, open.DescribeEnd(last with { Time = end, Expected = expected }), alarm);
        }
    }

    /// <summary>The key's clock has gone back.</summary>
    public void Restart(EventTime time, Alarm alarm)
    {
        alarm.Resolve(time, "The key's clock went back.");
        _open = null;
        _lastUntil = new(long.MinValue);
    }

    private static bool Replaces(Finding finding, Incident open) =>
        (open.Kind, finding.Kind) switch
        {
            _ when finding.Evidence.Rule == GapRule.DeadlineName => true,
            (AlertKind.Spike, AlertKind.Spike) => finding.Time.SecondsSince(open.FiredAt) > open.HoldSeconds && IsWorse(finding, open),
            (AlertKind.Spike, _) => finding.Kind == AlertKind.Silence || finding.Since.Nanoseconds >= open.Until.Nanoseconds,
            (AlertKind.Drop, AlertKind.Silence) => true,
            _ => false,
        };

    private static bool IsWorse(Finding finding, Incident open) =>
        finding.Evidence.Score > WorseFactor * open.Severity * finding.Evidence.Threshold
        || (finding.Evidence.Rule == TypeRule.Name && finding.Time.SecondsSince(open.TypesFoundAt ?? default) > open.HoldSeconds);

    private bool IsOldNews(Finding finding)
    {
        bool isSpike = finding.Kind == AlertKind.Spike;
        double calmSeconds = _open is null && isSpike == _wasSpike ? finding.Time.SecondsSince(_lastUntil) : double.PositiveInfinity;
        double beyondSettled = finding.Seen / finding.Expected / _settledRatio ?? double.NaN;
        bool isAsSettled = finding.Evidence.Rule == WindowRule.Name && (isSpike ? beyondSettled < 2 : beyondSettled > 0.5);
        return finding.Since.Nanoseconds < _lastUntil.Nanoseconds
            || (isSpike && calmSeconds < CooldownSeconds && finding.Evidence.Score < CooldownFactor * finding.Evidence.Threshold)
            || (calmSeconds < Clock.Week && isAsSettled);
    }

    private void Close(EventTime time, string message, Alarm alarm)
    {
        Incident open = _open!;
        alarm.Resolve(time, message, open.Until);
        _lastUntil = open.Until;
        _wasSpike = open.IsSpike;
        _settledRatio = null;
        _open = null;
    }
}
