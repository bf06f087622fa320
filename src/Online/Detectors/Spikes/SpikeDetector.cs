using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>Two tests of the model for a rise in the rate, which share a budget in events and raise one alert between them.</summary>
internal sealed class SpikeDetector(Extent? budget) : IDetector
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

    private const int SlowMemory = 500;
    private const int RecentMemory = 50;

    // The test for a sustained rise has a quarter of the budget.
    private static readonly double LogSustainedShare = Math.Log(0.25);

    private State _state = new();

    public void OnEvent(in ObservedEvent observed, Alarm alarm)
    {
        // Under any other budget it only sees out an alert that was firing when the key was saved.
        if (budget?.Events is null && !alarm.IsFiring)
        {
            return;
        }

        OnQuiet(observed.Gap, alarm);
        if (observed.Wait is not { } wait)
        {
            // No rise goes on across a break.
            _state.Season.AdvanceOverBreak(observed.Forecaster);
            ResetSums();
        }
        else if (observed.Forecaster is not { } forecaster)
        {
            WarmUp(wait, observed.Previous);
        }
        else if (budget is { } allowed)
        {
            Test(observed, forecaster, wait, allowed, alarm);
        }
        else
        {
            Resolve(observed.Time, "Spike alerts have been turned off.", alarm);
        }
    }

    public void OnQuiet(in QuietPeriod quiet, Alarm alarm)
    {
        if (!alarm.IsFiring)
        {
            return;
        }

        double elapsed = quiet.Now.SecondsSince(quiet.Since);
        double pauses = elapsed > 0 ? _state.Season.Of(quiet.Forecaster, elapsed) / (PauseInUsualWaits * _state.UsualBefore) : 0;
        if (pauses > 1)
        {
            Resolve(quiet.Since.AddSeconds(elapsed / pauses), "The spike is over: events have paused.", alarm);
        }
    }

    public byte[] Save() => StateCodec.Write(_state);

    public void Restore(ReadOnlyMemory<byte> saved) => _state = StateCodec.Read<State>(saved);

    private void WarmUp(double wait, EventTime previous)
    {
        if (_state.Slow.IsSettled)
        {
            _state.Sustained.Add(wait, previous, _state.Slow.Seconds, logBudget: double.PositiveInfinity);
        }

        Learn(wait);
    }

    private void Test(in ObservedEvent observed, Forecaster forecaster, double wait, Extent allowed, Alarm alarm)
    {
        double evidence = forecaster.LogDensitySpedUp(wait, SuddenRise.SpeedUp) - observed.Evaluation.PosteriorLogScore;
        double deseasonalized = _state.Season.Of(forecaster, wait);
        _state.Season.Advance(forecaster, observed.Time);
        if (alarm.IsFiring)
        {
            Follow(evidence, deseasonalized, observed.Time, alarm);
        }
        else if (_state.Slow.Events > 0 && allowed.Events is not null)
        {
            double logBudget = Math.Log(allowed.Events!.Value);
            if (FindRise(evidence, deseasonalized, logBudget, observed.Previous) is { } rise)
            {
                Fire(rise, observed.Time, alarm);
            }
        }

        Learn(deseasonalized);
    }

    private Cusum? FindRise(double evidence, double wait, double logBudget, EventTime previous)
    {
        double slow = _state.Slow.Seconds;
        if (_state.Sudden.Add(evidence, wait, previous, slow, _state.Recent.Seconds, SuddenRise.Threshold(logBudget)))
        {
            return _state.Sudden.Excursion;
        }

        bool isSustained = _state.Slow.IsSettled && _state.Sustained.Add(wait, previous, slow, logBudget - LogSustainedShare);
        return isSustained ? _state.Sustained.Excursion : null;
    }

    private void Fire(Cusum rise, EventTime time, Alarm alarm)
    {
        _state.UsualBefore = rise.Usual;
        _state.Calm = 0;
        _state.Surprise = SurpriseMax;
        _state.Age = 0;
        string speed = FormattableString.Invariant($"{rise.Speed:F1} times faster than usual");
        string count = FormattableString.Invariant($"{rise.Events} in {Spans.Describe(time.SecondsSince(rise.Since))}");
        alarm.Fire(time, rise.Since, $"Events are arriving {speed}, since {AlertText.Time(rise.Since)}: {count}.");
    }

    private void Follow(double evidence, double wait, EventTime time, Alarm alarm)
    {
        _state.Calm = Math.Max(0, _state.Calm - SustainedRise.Evidence(Math.Min(wait / _state.UsualBefore, CalmWaitMax)));
        _state.Surprise = Math.Clamp(_state.Surprise + evidence, 0, SurpriseMax);
        _state.Age = Math.Min(_state.Age + 1, LearnedEventsMin);
        if (_state.Calm > Math.Min(CalmEvidenceMin + (CalmEvidencePerEvent * _state.Age), CalmEvidenceMax))
        {
            Resolve(time, "The spike is over: the rate is back near its usual level.", alarm);
        }
        else if (_state.Age == LearnedEventsMin && _state.Surprise == 0)
        {
            _state.Slow.Adopt(_state.Recent);
            double ratio = _state.UsualBefore / _state.Recent.Seconds;
            Resolve(
                time,
                FormattableString.Invariant($"The rate has settled at {ratio:F1} times what it was, which now counts as usual."),
                alarm);
        }
    }

    private void Learn(double wait)
    {
        _state.Slow.Add(wait, SlowMemory);
        _state.Recent.Add(wait, RecentMemory);
    }

    private void Resolve(EventTime time, string message, Alarm alarm)
    {
        alarm.Resolve(time, message);
        ResetSums();
    }

    private void ResetSums()
    {
        _state.Sudden.Reset();
        _state.Sustained.Reset();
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
