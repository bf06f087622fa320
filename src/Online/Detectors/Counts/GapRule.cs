using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>Scores the gap since a key's last event against its own gaps at that time of day, its schedule or its deadline.</summary>
[DataContract]
internal sealed class GapRule
{
    public const string DeadlineName = "deadline";

    // A scheduled event is missed when it is this share of its gap late. A fast heartbeat may skip two beats, within half a minute.
    private const double Lateness = 0.15;
    private const double GraceBeats = 2.5;
    private const double GraceSecondsMax = 30;

    [DataMember(Order = 0)] private Threshold _threshold = new();

    /// <summary>The open seconds after its last event at which a scheduled key has missed the next. Infinite for any other key.</summary>
    public static double MissedAfter(KeyActivity activity)
    {
        Gaps gaps = activity.Gaps;
        if (gaps.ScheduledSeconds is not { } usual)
        {
            return double.PositiveInfinity;
        }

        double missed = usual + Math.Max(Lateness * usual, Math.Min(GraceBeats * usual, GraceSecondsMax));

        // A job that follows the local clock waits an hour more when that is put back.
        Calendar calendar = activity.Calendar;
        double change = calendar.OffsetAt(gaps.LastEvent) - calendar.OffsetAt(gaps.LastEvent.AddSeconds(missed));
        return missed + (usual > Gaps.SlotSeconds ? Math.Max(0, change) : 0);
    }

    public static Finding? TestDeadline(KeyActivity activity, CountRules rules, EventTime now) =>
        Silence(activity, now, DeadlineName, rules.DeadlineSeconds, unit: rules.DeadlineSeconds);

    /// <summary>The silence that falls due by that time with no further event, if any does.</summary>
    /// <param name="activity">The key's.</param>
    /// <param name="rules">Its settings.</param>
    /// <param name="now">How far its clock has come.</param>
    /// <param name="pace">Its rate as a share of the usual one, while a drop is open. Otherwise 1.</param>
    public Finding? Test(KeyActivity activity, CountRules rules, EventTime now, double pace)
    {
        Gaps gaps = activity.Gaps;
        if (!rules.HasSilences || now.SecondsSince(gaps.LastEvent) <= rules.ShortestSilence)
        {
            return null;
        }

        if (gaps.ScheduledSeconds is { } beat)
        {
            return Silence(activity, now, "schedule", Math.Max(MissedAfter(activity), rules.ShortestSilence), unit: beat);
        }

        if (!gaps.IsKnown || !float.IsFinite(_threshold.Value))
        {
            return null;
        }

        double limit = Limit(activity, now, pace);
        if (now.SecondsSince(gaps.LastEvent) <= limit)
        {
            return null;
        }

        // The longest of a few sparse gaps is often short by chance.
        EventTime stalled = activity.Expect(gaps.LastEvent, now, CountBaseline.StallEvents / pace).Until;
        double least = Math.Max(rules.ShortestSilence, activity.Calendar.Hours.SecondsBetween(gaps.LastEvent, stalled));
        return Silence(activity, now, "gap", Math.Max(limit, least), unit: limit / _threshold.Value);
    }

    /// <summary>Call when an event ends a gap, before the activity takes it.</summary>
    public void Learn(KeyActivity activity, EventTime time)
    {
        if (activity.Gaps.IsKnown)
        {
            _threshold.Add(activity.Calendar.Hours.SecondsBetween(activity.Gaps.LastEvent, time) / activity.Gaps.Longest);
        }
    }

    public void EndPeriod(Periods periods, CountRules rules) =>
        _threshold.EndPeriod(periods, rules.DropBudgetSeconds, ThresholdShape.OfGaps);

    /// <summary>For a key whose gaps are known from elsewhere, and which has had no period yet.</summary>
    public void Arm() => _threshold.Value = (float)ThresholdShape.OfGaps.Floor;

    /// <summary>A silence fires just as its score, the gap in these units, reaches its threshold.</summary>
    private static Finding? Silence(KeyActivity activity, EventTime now, string rule, double limit, double unit)
    {
        EventTime last = activity.Gaps.LastEvent;
        OpenClock hours = activity.Calendar.Hours;
        if (now.SecondsSince(last) <= limit || hours.SecondsBetween(last, now) <= limit)
        {
            return null;
        }

        EventTime due = hours.After(last, limit, now);
        Evidence evidence = new(rule, limit / unit, limit / unit);
        return new(AlertKind.Silence, last, due, Seen: 0, activity.Expect(last, due).Events, evidence) { IsOfGap = true };
    }

    /// <summary>The open seconds at which the gap is a silence, as far as can be told by now.</summary>
    private double Limit(KeyActivity activity, EventTime now, double pace)
    {
        Gaps gaps = activity.Gaps;
        Calendar calendar = activity.Calendar;
        double limit = _threshold.Value * gaps.Longest / pace;
        double horizon = Math.Min(now.SecondsSince(gaps.LastEvent), Clock.Week);

        // A gap from the night that runs on into a far busier time is judged from there, so that a late start is seen.
        for (EventTime start = gaps.SlotEnd; start.SecondsSince(gaps.LastEvent) < horizon;)
        {
            (long slot, EventTime end) = calendar.SlotAt(start, Gaps.SlotSeconds);
            double there = _threshold.Value * gaps.UsualLongestIn(slot) / pace;
            if (there > 0 && there < Math.Min(limit / 4, Gaps.SlotSeconds / 2))
            {
                return Math.Min(limit, calendar.Hours.SecondsBetween(gaps.LastEvent, start) + there);
            }

            start = end;
        }

        return limit;
    }
}
