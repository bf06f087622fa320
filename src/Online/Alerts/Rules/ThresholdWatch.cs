using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// One threshold rule on one key. The rate is a count of events that decays, so it needs no model and falls with no event.
/// The alert fires when the rate has stayed beyond the level for the rule's span, and resolves when it has stayed back for as long.
/// </summary>
internal sealed class ThresholdWatch(string key, ThresholdRule rule, OpenClock clock)
{
    // Long enough to hold a few events at the level, and where it can be, short against the span.
    private readonly double _memorySeconds = Math.Max(rule.Seconds / 4, 5 / rule.Level);

    private bool _isStarted;
    private EventTime _time;
    private double _rate;
    private bool _isHigh;
    private EventTime _sideSince;
    private double _sideSeconds;

    public ThresholdRule Rule => rule;

    public Alarm Alarm { get; } = new(key, AlertKind.Threshold, rule.ToString());

    public void Observe(EventTime time, Action<AlertRecord> emit)
    {
        if (!_isStarted)
        {
            _isStarted = true;
            _time = time;
            _rate = rule.Level;
            _sideSince = time;
            return;
        }

        Pass(Advance(time, emit), time.Nanoseconds > _time.Nanoseconds ? time : _time);

        // The cap keeps one huge, brief burst from holding the rate above the level for a whole span.
        _rate = Math.Min(_rate + (1 / _memorySeconds), 2 * rule.Level);
        if (!_isHigh && _rate > rule.Level)
        {
            ChangeSide();
        }
    }

    public void Tick(EventTime now, Action<AlertRecord> emit)
    {
        if (_isStarted)
        {
            Advance(now, emit);
        }
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(_isStarted);
        writer.Write(_time.Nanoseconds);
        writer.Write(_rate);
        writer.Write(_isHigh);
        writer.Write(_sideSince.Nanoseconds);
        writer.Write(_sideSeconds);
        Alarm.Write(writer);
    }

    public void Read(BinaryReader reader)
    {
        _isStarted = reader.ReadBoolean();
        _time = new(reader.ReadInt64());
        _rate = reader.ReadDouble();
        _isHigh = reader.ReadBoolean();
        _sideSince = new(reader.ReadInt64());
        _sideSeconds = reader.ReadDouble();
        Alarm.Read(reader);
    }

    // Moves only from one change to the next, so that the outcome does not depend on how often the clock ticks. Returns the open seconds left.
    private double Advance(EventTime now, Action<AlertRecord> emit)
    {
        double left = clock.SecondsBetween(_time, now);
        while (left > 0)
        {
            double untilLow = _isHigh ? Math.Max(0, _memorySeconds * Math.Log(_rate / rule.Level)) : double.PositiveInfinity;
            double untilDue =
                (_isHigh == rule.IsAbove) != Alarm.IsFiring ? Math.Max(0, rule.Seconds - _sideSeconds) : double.PositiveInfinity;
            double step = Math.Min(untilLow, untilDue);
            if (!(step <= left))
            {
                break;
            }

            Pass(step, clock.After(_time, step, now));
            left -= step;
            if (untilDue <= untilLow)
            {
                Announce(emit);
            }
            else
            {
                ChangeSide();
            }
        }

        return left;
    }

    private void Pass(double seconds, EventTime until)
    {
        _time = until;
        _rate = _rate * Math.Exp(-seconds / _memorySeconds);
        _sideSeconds = _sideSeconds + seconds;
    }

    private void ChangeSide()
    {
        _isHigh = !_isHigh;
        _sideSince = _time;
        _sideSeconds = 0;
    }

    private void Announce(Action<AlertRecord> emit)
    {
        string stay =
            $"{(_isHigh ? "above" : "below")} {Alarm.DescribeRate(rule.Level)} for {Spans.Describe(rule.Seconds)}, since {Alarm.Describe(_sideSince)}.";
        if (Alarm.IsFiring)
        {
            Alarm.Resolve(_time, $"The rate has been back {stay}", emit);
        }
        else
        {
            Alarm.Fire(_time, _sideSince, $"The rate has stayed {stay}", emit);
        }
    }
}
