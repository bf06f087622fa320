using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// The counts as a snapshot holds them when it has no activity section: a rate for each half hour, and no gaps. The members that it leaves
/// out are thresholds of scores on other scales.
/// </summary>
[DataContract]
internal sealed class HalfHourlyCounts
{
    private const int SlotSeconds = Gaps.SlotSeconds;

    [DataMember(Order = 0)] public EventTime Origin { get; set; }
    [DataMember(Order = 2)] public SavedBaseline Baseline { get; set; } = new();
    [DataMember(Order = 3)] public RecentRate Recent { get; set; } = new();
    [DataMember(Order = 4)] public SavedGaps Rows { get; set; } = new();

    public void MigrateTo(KeyActivity activity)
    {
        (long Slot, float Rate)[] slots = [.. Slots().Where(known => EndOf(known.Slot, activity).Nanoseconds <= Rows.LastRow.Nanoseconds)];
        LearnRates(slots, activity);
        AssumeGaps(slots, activity.Gaps);
        activity.Baseline.Level = new() { Age = Baseline.Age, Rate = Baseline.Level };
        activity.Baseline.SkipTo(Rows.LastRow, activity.Calendar);
        activity.Gaps.Schedule = Rows.Schedule;
        activity.Gaps.SkipTo(Rows.LastEvent, activity.Calendar);
        activity.Gaps.AssumeRecent(Baseline.Level > 0 ? LongestWait(activity.Baseline.RateAt(Rows.LastRow, activity.Calendar)) : 0);
        activity.Saved.Origin = Origin;
        activity.Saved.LastRow = Rows.LastRow;
        activity.Saved.Stamps = Rows.Stamps + 1;
        activity.Saved.TickSeconds = Rows.TickSeconds;
        activity.Saved.Recent = Recent;
        activity.Sample(Rows.LastRow, count: 0);
    }

    private static EventTime EndOf(long slot, KeyActivity activity)
    {
        EventTime local = new EventTime(0).AddSeconds((slot + 1.0) * SlotSeconds);
        return local.AddSeconds(-activity.Calendar.OffsetAt(local.AddSeconds(-activity.Calendar.OffsetAt(local))));
    }

    // That of a Poisson process, over the three half hours that a gap is compared with, and with room for some clustering.
    private static double LongestWait(double rate) => (Math.Log(1 + (3 * SlotSeconds * rate)) + 2) / rate;

    /// <summary>Oldest first. NaN for a half hour that was not watched, or that an alert touched, which its sign shows.</summary>
    private IEnumerable<(long Slot, float Rate)> Slots()
    {
        SavedProfile profile = Baseline.Profile;
        for (int lag = profile.Rates.Values.Length; lag >= 1; lag--)
        {
            float rate = BitConverter.UInt32BitsToSingle((uint)profile.Rates.Back(lag) << 16);
            yield return (profile.NextSlot.GetValueOrDefault() - lag, float.IsNegative(rate) ? float.NaN : rate);
        }
    }

    private void LearnRates((long Slot, float Rate)[] slots, KeyActivity activity)
    {
        CountBaseline baseline = activity.Baseline;
        foreach ((int index, (long slot, float rate)) in slots.Index())
        {
            EventTime end = EndOf(slot, activity);
            if (index == 0 || float.IsNaN(rate) || end.Nanoseconds <= baseline.Totals.Time.Nanoseconds)
            {
                baseline.SkipTo(end, activity.Calendar);
            }
            else if (rate > 0 || Rows.TickSeconds <= SlotSeconds)
            {
                // An empty half hour between two rows of totals belongs to the second.
                baseline.Add(end, rate * SlotSeconds, double.PositiveInfinity, activity.Calendar);
            }
        }
    }

    private void AssumeGaps((long Slot, float Rate)[] slots, Gaps gaps)
    {
        Stack<(long Slot, double Wait)> waits = [];
        double untilEvent = 0;
        foreach ((long slot, float rate) in slots.Reverse())
        {
            double wait = rate > 0 ? Math.Min(LongestWait(rate), SlotSeconds + untilEvent) : SlotSeconds + untilEvent;
            untilEvent = rate == 0 ? wait : 0;

            // A schedule knows its own period, and needs only its longer pauses.
            double? period = Rows.Schedule.PeriodSeconds;
            bool isUnknown = float.IsNaN(rate) || wait < 2 * period || (untilEvent == 0 && wait < SlotSeconds && period is not null);
            waits.Push((slot, isUnknown ? double.NaN : Math.Max(wait, Rows.TickSeconds)));
        }

        foreach ((long slot, double wait) in waits)
        {
            gaps.Assume(slot, wait);
        }
    }

    [DataContract]
    internal sealed class SavedBaseline
    {
        [DataMember(Order = 2)] public SavedProfile Profile { get; set; } = new();
        [DataMember(Order = 8)] public double Age { get; set; }
        [DataMember(Order = 10)] public double Level { get; set; }
    }

    [DataContract]
    internal sealed class SavedProfile
    {
        [DataMember(Order = 0)] public Ring<ushort> Rates { get; set; }
        [DataMember(Order = 1)] public long? NextSlot { get; set; }
    }

    [DataContract]
    internal sealed class SavedGaps
    {
        [DataMember(Order = 0)] public Schedule Schedule { get; set; } = new();
        [DataMember(Order = 1)] public EventTime LastRow { get; set; }
        [DataMember(Order = 2)] public EventTime LastEvent { get; set; }
        [DataMember(Order = 3)] public double TickSeconds { get; set; }
        [DataMember(Order = 10)] public long Stamps { get; set; }
    }
}
