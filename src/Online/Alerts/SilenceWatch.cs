using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>Fires when the model gives the wait so far, counted in open time, well under one chance in the budget. The next event resolves it.</summary>
internal sealed class SilenceWatch(string key, AlertOptions options, OpenClock clock)
{
    // The budget is a ceiling, and the far tail is where a fitted model is least sure.
    private const double Caution = 4;

    // On an exact heartbeat any lateness is unlikely, and a little is not a silence.
    private const double UsualWaitsMin = 3;

    // A model with too thin a tail would alert on each slightly longer wait, so a silence must also stand well clear of recent ones.
    private const double LongestOrdinariesMin = 2;
    private const double LongestMemory = 0.999;
    private const double ExcuseMemory = 0.9;

    private const double RegularSpreadMax = 2.2;
    private const int RegularEventsMin = 80;

    // A refit takes an outage for a long tail, and would excuse the next. So the limit from before it is held for a while,
    // though only for a few repeats: pauses that keep coming are the key's habit.
    private const int HeldEvents = 5000;
    private const int HeldRepeats = 3;

    private UsualWait _usual = new(memoryEvents: 500);

    // The longest recent wait that was no silence, in usual waits.
    private double _longestOrdinary;

    // After a silence the next must be longer, until ordinary waits wear this down. A key that has slowed for good then alerts once.
    private double _excusedSeconds;
    private double _heldSeconds;
    private int _heldEventsLeft;
    private int _heldRepeatsLeft;

    public Alarm Alarm { get; } = new(key, AlertKind.Silence);

    /// <summary>Call before the forecaster sees the event. <paramref name="wait"/> is null after a break.</summary>
    public void Observe(Forecaster? forecaster, double? wait, EventTime last, EventTime time, Action<AlertRecord> emit)
    {
        double seconds = clock.SecondsBetween(last, time);
        bool isUnlikely = forecaster is not null && IsUnlikely(forecaster, seconds);
        if (isUnlikely)
        {
            Tick(forecaster, last, time, emit);
        }

        _heldEventsLeft = Math.Max(0, _heldEventsLeft - 1);
        if (Alarm.Firing is { } firing)
        {
            Hold(clock.SecondsBetween(last, firing.Time), seconds);
            string message =
                time.Nanoseconds < firing.Time.Nanoseconds
                    ? "There was no silence: the events were delayed on their way."
                    : $"Events resumed after {Spans.Describe(time.SecondsSince(last))}.";
            Alarm.Resolve(time, message, emit);
        }

        _excusedSeconds =
            isUnlikely ? 2 * seconds
            : _excusedSeconds > seconds ? ExcuseMemory * _excusedSeconds
            : 0;
        if (wait is { } ordinary)
        {
            _longestOrdinary =
                isUnlikely || !_usual.IsSettled
                    ? _longestOrdinary
                    : Math.Max(ordinary / _usual.Seconds, LongestMemory * _longestOrdinary);
            _usual.Add(ordinary);
        }
    }

    public void Tick(Forecaster? forecaster, EventTime last, EventTime now, Action<AlertRecord> emit)
    {
        if (forecaster is null || Alarm.IsFiring)
        {
            return;
        }

        double seconds = clock.SecondsBetween(last, now);
        double least = Math.Max(_excusedSeconds, options.SilenceMin.TotalSeconds);
        if (seconds >= least && IsUnlikely(forecaster, seconds))
        {
            double due = Math.Max(least, ShortestUnlikely(forecaster));
            string message =
                $"No event for {Spans.Describe(due)}, since {Alarm.Describe(last)}; the usual wait is {Spans.Describe(_usual.Seconds)}.";
            Alarm.Fire(clock.After(last, due, now), last, message, emit);
        }
    }

    public void Write(BinaryWriter writer)
    {
        _usual.Write(writer);
        writer.Write(_longestOrdinary);
        writer.Write(_excusedSeconds);
        writer.Write(_heldSeconds);
        writer.Write(_heldEventsLeft);
        writer.Write(_heldRepeatsLeft);
        Alarm.Write(writer);
    }

    public void Read(BinaryReader reader)
    {
        _usual.Read(reader);
        _longestOrdinary = reader.ReadDouble();
        _excusedSeconds = reader.ReadDouble();
        _heldSeconds = reader.ReadDouble();
        _heldEventsLeft = reader.ReadInt32();
        _heldRepeatsLeft = reader.ReadInt32();
        Alarm.Read(reader);
    }

    private void Hold(double dueSeconds, double lastedSeconds)
    {
        if (_heldEventsLeft > 0)
        {
            _heldRepeatsLeft--;
        }
        else if (lastedSeconds > 2 * dueSeconds)
        {
            (_heldSeconds, _heldEventsLeft, _heldRepeatsLeft) = (2 * dueSeconds, HeldEvents, HeldRepeats);
        }
    }

    private bool IsUnlikely(Forecaster forecaster, double seconds)
    {
        if (options.SilenceBudget is not { } budget || !(seconds > UsualWaitsMin * _usual.Seconds && _usual.Seconds > 0))
        {
            return false;
        }

        if (_heldEventsLeft > 0 && _heldRepeatsLeft > 0 && seconds > _heldSeconds)
        {
            return true;
        }

        // Most families keep a long tail even on a heartbeat, so a key whose waits hardly vary is also held to its own record.
        double surprise = Math.Log(Caution * AlertOptions.EventsIn(budget, _usual.Seconds));
        bool isRegular = _usual.Events >= RegularEventsMin && _longestOrdinary <= RegularSpreadMax;
        double ordinaries = seconds / (_longestOrdinary * _usual.Seconds);
        return ordinaries > LongestOrdinariesMin
            && ((isRegular && ordinaries > Math.Max(3, surprise / 4)) || forecaster.Judge(seconds).LogSurvival < -surprise);
    }

    // The search does not start from the present, so the alert's time is the same whenever the clock happens to notice.
    private double ShortestUnlikely(Forecaster forecaster)
    {
        double high = UsualWaitsMin * _usual.Seconds;
        while (high < 1e11 && !IsUnlikely(forecaster, high))
        {
            high *= 2;
        }

        double low = high / 2;
        for (int halving = 0; halving < 20; halving++)
        {
            double middle = (low + high) / 2;
            (low, high) = IsUnlikely(forecaster, middle) ? (low, middle) : (middle, high);
        }

        return high;
    }
}
