using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// Fires when the model gives the wait so far, in open time, well under one chance in the budget. The next event resolves it.
/// It serves a budget in events. Under one in clock time it only stands in while a key has a model but hardly any counts yet.
/// </summary>
internal sealed class SilenceDetector(AlertOptions options, OpenClock clock) : IDetector
{
    // The budget is a ceiling, and the far tail is where a fitted model is least sure.
    private const double SafetyFactor = 4;

    // On an exact heartbeat any lateness is unlikely, and a little is not a silence.
    private const double UsualWaitsMin = 3;
    private const int UsualWaitMemory = 500;
    private const int StampsToHandOver = 100;

    private State _state = new();

    private double UsualSeconds => _state.Usual.Seconds;

    public void OnEvent(in ObservedEvent observed, Alarm alarm)
    {
        double seconds = clock.SecondsBetween(observed.Previous, observed.Time);
        bool wasSilence = observed.Forecaster is { } forecaster && Applies(observed.Gap, seconds) && IsSilence(forecaster, seconds);
        if (wasSilence)
        {
            OnQuiet(observed.Gap, alarm);
        }

        _state.Outage.CountEvent();
        if (alarm.Firing is { } firing)
        {
            _state.Outage.AddSilence(clock.SecondsBetween(observed.Previous, firing.Time), seconds);
            alarm.Resolve(observed.Time, Resumption(observed, firing));
        }

        Learn(observed.Wait, seconds, wasSilence);
    }

    public void OnQuiet(in QuietPeriod quiet, Alarm alarm)
    {
        if (quiet.Forecaster is not { } forecaster || alarm.IsFiring)
        {
            return;
        }

        double seconds = clock.SecondsBetween(quiet.Since, quiet.Now);
        double shortest = Math.Max(_state.Backoff.ShortestSeconds, Math.Max(options.SilenceMin.TotalSeconds, TwoTicks(quiet)));
        if (seconds >= shortest && Applies(quiet, seconds) && IsSilence(forecaster, seconds))
        {
            double due = Math.Max(shortest, ShortestSilence(forecaster));
            string message =
                $"No event for {Spans.Describe(due)}, since {AlertText.Time(quiet.Since)}; "
                + $"the usual wait is {Spans.Describe(UsualSeconds)}.";
            Evidence evidence = new("survival", due / UsualSeconds, due / UsualSeconds);
            alarm.Fire(clock.After(quiet.Since, due, quiet.Now), quiet.Since, message, evidence);
        }
    }

    public byte[] Save() => StateCodec.Write(_state);

    public void Restore(ReadOnlyMemory<byte> saved) => _state = StateCodec.Read<State>(saved);

    private static string Resumption(in ObservedEvent observed, AlertRecord firing) =>
        observed.Time.Nanoseconds < firing.Time.Nanoseconds
            ? "There was no silence: the events were delayed on their way."
            : $"Events resumed after {Spans.Describe(observed.Time.SecondsSince(observed.Previous))}.";

    // Stamps one tick apart may be of events that had no gap between them at all.
    private static double TwoTicks(in QuietPeriod quiet) => double.IsFinite(quiet.Clock.TickSeconds) ? 2 * quiet.Clock.TickSeconds : 0;

    private bool Applies(in QuietPeriod quiet, double seconds) =>
        (options.SilenceBudget?.Events is not null || quiet.Clock.Stamps < StampsToHandOver) && seconds >= TwoTicks(quiet);

    private void Learn(double? wait, double openSeconds, bool wasSilence)
    {
        if (wasSilence)
        {
            _state.Backoff.AddSilence(openSeconds);
        }
        else
        {
            _state.Backoff.AddOrdinary(openSeconds);
        }

        if (wait is not { } seconds)
        {
            return;
        }

        if (!wasSilence && _state.Usual.IsSettled)
        {
            _state.Longest.Add(seconds / UsualSeconds);
        }

        _state.Usual.Add(seconds, UsualWaitMemory);
    }

    private bool IsSilence(Forecaster forecaster, double seconds)
    {
        if (options.SilenceBudget is not { } budget || UsualSeconds == 0 || seconds <= UsualWaitsMin * UsualSeconds)
        {
            return false;
        }

        if (_state.Outage.IsExceededBy(seconds))
        {
            return true;
        }

        double usualWaits = seconds / UsualSeconds;
        double budgetNats = Math.Log(SafetyFactor * AlertOptions.EventsIn(budget, UsualSeconds));
        if (_state.Longest.BreaksRegularity(usualWaits, _state.Usual.Events, budgetNats))
        {
            return true;
        }

        return _state.Longest.StandsClear(usualWaits) && forecaster.TailAt(seconds).LogSurvival < -budgetNats;
    }

    // The bisection does not start from the present, so the alert's time is the same whenever the clock happens to notice.
    private double ShortestSilence(Forecaster forecaster)
    {
        double high = UsualWaitsMin * UsualSeconds;
        while (high < 1e11 && !IsSilence(forecaster, high))
        {
            high *= 2;
        }

        double low = high / 2;
        for (int halving = 0; halving < 20; halving++)
        {
            double middle = (low + high) / 2;
            if (IsSilence(forecaster, middle))
            {
                high = middle;
            }
            else
            {
                low = middle;
            }
        }

        return high;
    }

    [DataContract]
    internal sealed class State
    {
        [DataMember(Order = 0)] public UsualWait Usual { get; set; } = new();
        [DataMember(Order = 1)] public LongestWaitRule Longest { get; set; } = new();
        [DataMember(Order = 2)] public BackoffRule Backoff { get; set; } = new();
        [DataMember(Order = 3)] public RepeatOutageRule Outage { get; set; } = new();
    }
}
