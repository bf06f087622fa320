using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>Two tests of the model for a rise in the rate, which share a budget in events and raise one alert between them.</summary>
internal sealed class SpikeDetector(long budgetEvents) : IDetector
{
    // An alert resolves on evidence of the old rate, of which one long wait can give only part; or after a pause of so many old waits.
    // The longer a spike has lasted the more evidence it takes, so a false alert ends soon and a real one outlasts a lull.
    private const double CalmEvidenceMin = 3;
    private const double CalmEvidenceMax = 8;
    private const double CalmEvidencePerEvent = 0.05;
    private const double CalmWaitMax = 2;
    private const double PauseInUsualWaits = 10;

    // Or it resolves when it has lasted this long and no longer surprises the model. The new rate is then the usual one.
    private const int LearnedEventsMin = 500;
    private const double SurpriseMax = 5;

    // A rise that the other test has nearly found too is a burst, and must not teach the key that such rises are usual.
    private const double CorroboratingShare = 0.75;

    private const int SlowMemory = 500;
    private const int RecentMemory = 50;

    // The test for a sustained rise has a quarter of the budget.
    private static readonly double LogSustainedShare = Math.Log(0.25);

    private State Learned { get; set; } = new();

    public void OnEvent(in ObservedEvent observed, Alarm alarm)
    {
        OnQuiet(observed.Gap, alarm);
        if (observed.Wait is not { } wait)
        {
            // No rise goes on across a break.
            Learned.Season.AdvanceOverBreak(observed.Forecaster);
            ResetSums();
        }
        else if (observed.Forecaster is not { } forecaster)
        {
            WarmUp(wait, observed.Previous);
        }
        else
        {
            Test(observed, forecaster, wait, alarm);
        }
    }

    public void OnQuiet(in QuietPeriod quiet, Alarm alarm)
    {
        if (!alarm.IsFiring)
        {
            return;
        }

        double elapsed = quiet.Now.SecondsSince(quiet.Since);
        double pauses = elapsed > 0 ? Learned.Season.Of(quiet.Forecaster, elapsed) / (PauseInUsualWaits * Learned.UsualBefore) : 0;
        if (pauses > 1)
        {
            Resolve(quiet.Since.AddSeconds(elapsed / pauses), "The spike is over: events have paused.", alarm);
        }
    }

    public byte[] Save() => StateCodec.Write(Learned);

    public void Restore(ReadOnlyMemory<byte> saved) => Learned = StateCodec.Read<State>(saved);

    private void WarmUp(double wait, EventTime previous)
    {
        if (Learned.Slow.IsSettled)
        {
            Learned.Sustained.Add(wait, previous, Learned.Slow.Seconds, logBudget: double.PositiveInfinity);
        }

        Learn(wait);
    }

    private void Test(in ObservedEvent observed, Forecaster forecaster, double wait, Alarm alarm)
    {
        double evidence = SuddenRise.Evidence(forecaster, wait, observed.Evaluation);
        double deseasonalized = Learned.Season.Of(forecaster, wait);
        Learned.Season.Advance(forecaster, observed.Time);
        if (alarm.IsFiring)
        {
            Follow(evidence, deseasonalized, observed.Time, alarm);
        }
        else if (Learned.Slow.Events > 0 && FindRise(evidence, deseasonalized, observed.Previous) is var (rise, why))
        {
            Fire(rise, why, observed.Time, alarm);
        }

        Learn(deseasonalized);
    }

    private (Cusum Rise, Evidence Why)? FindRise(double evidence, double wait, EventTime previous)
    {
        double logBudget = Math.Log(budgetEvents);
        double slow = Learned.Slow.Seconds;
        double threshold = SuddenRise.Threshold(logBudget);
        if (Learned.Sudden.Add(evidence, wait, previous, slow, Learned.Recent.Seconds, threshold))
        {
            return (Learned.Sudden.Excursion, new("sudden", Learned.Sudden.Excursion.Value, threshold));
        }

        bool isSustained = Learned.Slow.IsSettled && Learned.Sustained.Add(wait, previous, slow, logBudget - LogSustainedShare);
        if (!isSustained)
        {
            return null;
        }

        Cusum rise = Learned.Sustained.Excursion;
        Evidence why = new("sustained", rise.Value, Learned.Sustained.Threshold(logBudget - LogSustainedShare));
        if (Learned.Sudden.Excursion.Value < CorroboratingShare * threshold)
        {
            Learned.Sustained.LearnFromAlert();
        }

        return (rise, why);
    }

    private void Fire(Cusum rise, Evidence why, EventTime time, Alarm alarm)
    {
        Learned.UsualBefore = rise.Usual;
        Learned.Calm = 0;
        Learned.Surprise = SurpriseMax;
        Learned.Age = 0;
        string speed = FormattableString.Invariant($"{rise.Speed:F1} times faster than usual");
        string count = FormattableString.Invariant($"{rise.Events} in {Spans.Describe(time.SecondsSince(rise.Since))}");
        alarm.Fire(time, rise.Since, $"Events are arriving {speed}, since {AlertText.Time(rise.Since)}: {count}.", why);
    }

    private void Follow(double evidence, double wait, EventTime time, Alarm alarm)
    {
        Learned.Calm = Math.Max(0, Learned.Calm - SustainedRise.Evidence(Math.Min(wait / Learned.UsualBefore, CalmWaitMax)));
        Learned.Surprise = Math.Clamp(Learned.Surprise + evidence, 0, SurpriseMax);
        Learned.Age = Math.Min(Learned.Age + 1, LearnedEventsMin);
        if (Learned.Calm > Math.Min(CalmEvidenceMin + (CalmEvidencePerEvent * Learned.Age), CalmEvidenceMax))
        {
            Resolve(time, "The spike is over: the rate is back near its usual level.", alarm);
        }
        else if (Learned.Age == LearnedEventsMin && Learned.Surprise == 0)
        {
            Learned.Slow.Adopt(Learned.Recent);
            double ratio = Learned.UsualBefore / Learned.Recent.Seconds;
            Resolve(
                time,
                FormattableString.Invariant($"The rate has settled at {ratio:F1} times what it was, which now counts as usual."),
                alarm);
        }
    }

    private void Learn(double wait)
    {
        Learned.Slow.Add(wait, SlowMemory);
        Learned.Recent.Add(wait, RecentMemory);
    }

    private void Resolve(EventTime time, string message, Alarm alarm)
    {
        alarm.Resolve(time, message);
        ResetSums();
    }

    private void ResetSums()
    {
        Learned.Sudden.Reset();
        Learned.Sustained.Reset();
    }

    [DataContract]
    internal sealed class State
    {
        [DataMember(Order = 0)] public SuddenRise Sudden { get; set; } = new();
        [DataMember(Order = 1)] public SustainedRise Sustained { get; set; } = new();
        [DataMember(Order = 2)] public Deseasonalizer Season { get; set; } = new();
        [DataMember(Order = 3)] public UsualWait Slow { get; set; } = new();
        [DataMember(Order = 4)] public UsualWait Recent { get; set; } = new();

        // These describe the alert that is firing.
        [DataMember(Order = 5)] public double UsualBefore { get; set; }
        [DataMember(Order = 6)] public double Calm { get; set; }
        [DataMember(Order = 7)] public double Surprise { get; set; }
        [DataMember(Order = 8)] public int Age { get; set; }
    }
}
