using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>All that has been learned from one key's counts. The key's seconds count from <see cref="Origin"/>.</summary>
[DataContract]
internal sealed class CountState
{
    [DataMember(Order = 7)] private Period _spikePeriod;
    [DataMember(Order = 8)] private Period _dropPeriod;
    [DataMember(Order = 0)] public EventTime Origin { get; set; }
    [DataMember(Order = 1)] public double Now { get; set; }
    [DataMember(Order = 2)] public CountBaseline Baseline { get; set; } = new();
    [DataMember(Order = 3)] public RecentRate Recent { get; set; } = new();
    [DataMember(Order = 4)] public Gaps Gaps { get; set; } = new();
    [DataMember(Order = 5)] public CountWindows Windows { get; set; } = new();
    [DataMember(Order = 6)] public DropThreshold Drops { get; set; } = new();
    [DataMember(Order = 9)] public BurstTest Bursts { get; set; } = new();
    [DataMember(Order = 10)] public Incidents Incidents { get; set; } = new();

    /// <summary>What was known before the key's clock went far back, in case that proves to be the fault.</summary>
    [DataMember(Order = 11)] public CountState? Ahead { get; set; }

    public EventTime Time => At(Now);

    public static CountState StartingAt(EventTime time)
    {
        CountState state = new()
        {
            Origin = time.AddSeconds(-CountWindows.FirstEventSeconds),
            Gaps = { LastRow = time, LastEvent = time },
        };
        state.Now = time.SecondsSince(state.Origin);
        state.Baseline.Start(state.Now, time);
        return state;
    }

    public EventTime At(double seconds) => Origin.AddSeconds(seconds);

    public void Add(double count)
    {
        Baseline.Add(count, Incidents.IsLow);
        Incidents.Count(count, expected: 0);
        Windows.Add(Now, count);
        _spikePeriod.Add(count);
        _dropPeriod.Add(count);
    }

    /// <summary>Lets time pass with no event.</summary>
    public void Pass(double until, bool isOpen)
    {
        if (until <= Now)
        {
            return;
        }

        if (isOpen)
        {
            double seconds = until - Now;
            double low = Baseline.LowRate;
            Gaps.Pass(seconds, low);
            Incidents.Count(seen: 0, seconds * (Incidents.IsLow ? low : Baseline.TypicalRate));
            Baseline.Pass(seconds, Incidents.IsLow, Incidents.IsSpike);
        }

        Now = until;
    }

    /// <summary>Call at each new stamp. Nothing is learned during a drop or a silence.</summary>
    public void EndPeriods(CountRules rules)
    {
        if (Incidents.IsLow)
        {
            return;
        }

        double age = Baseline.Age;
        if (Baseline.TryEndPeriod())
        {
            Gaps.Schedule.EndPeriod();
        }

        if (rules.Spikes is { } spikes && _spikePeriod.TryEnd(age, spikes.PeriodSeconds, out double rate))
        {
            Windows.EndPeriod(spikes, age);
            Bursts.EndPeriod(spikes, age, rate);
        }

        if (rules.Drops is { } drops && _dropPeriod.TryEnd(age, drops.PeriodSeconds, out _))
        {
            Drops.EndPeriod(drops, age);
        }
    }
}
