using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// One threshold rule on one key. The rate is a count of events that decays, so it needs no model and falls with no event.
/// The alert fires when the rate has stayed beyond the level for the rule's span, and resolves when it has stayed back for as long.
/// </summary>
internal sealed class ThresholdDetector(ThresholdRule rule, OpenClock clock) : IDetector
{
    // A row may be this far behind the last check. Further, the clock has gone back, and the count starts again.
    private const double ClockStepSecondsMax = 600;

    // Long enough to hold a few events at the level, and where it can be, short against the span.
    private readonly double _memorySeconds = Math.Max(rule.Seconds / 4, 5 / rule.Level);
    private State _state = new();

    public static DetectorRegistration Register(ThresholdRule rule, IReadOnlyList<ClosedHours> closed) =>
        new(rule.ToString(), key => rule.Keys.Matches(key) ? new ThresholdDetector(rule, OpenClock.Of(key, closed)) : null)
        {
            Kind = AlertKind.Threshold,
        };

    public void OnCount(EventTime time, double count, Alarm alarm)
    {
        if (!_state.IsStarted || _state.Time.SecondsSince(time) > ClockStepSecondsMax)
        {
            _state = new()
            {
                IsStarted = true,
                Time = time,
                Rate = rule.Level,
                SideSince = time,
            };
            return;
        }

        double secondsLeft = Advance(time, alarm);
        Decay(secondsLeft, time.Nanoseconds > _state.Time.Nanoseconds ? time : _state.Time);

        // The cap keeps one huge, brief burst from holding the rate above the level for a whole span.
        _state.Rate = Math.Min(_state.Rate + (count / _memorySeconds), 2 * rule.Level);
        if (!_state.IsHigh && _state.Rate > rule.Level)
        {
            ChangeSide();
        }
    }

    public void OnQuiet(in QuietPeriod quiet, Alarm alarm)
    {
        if (_state.IsStarted)
        {
            Advance(quiet.Now, alarm);
        }
    }

    public byte[] Save() => StateCodec.Write(_state);

    public void Restore(ReadOnlyMemory<byte> saved) => _state = StateCodec.Read<State>(saved);

    /// <summary>
    /// Moves from one change to the next, so the outcome does not depend on how often it is called. Returns the open seconds left.
    /// </summary>
    private double Advance(EventTime now, Alarm alarm)
    {
        double left = clock.SecondsBetween(_state.Time, now);
        while (left > 0)
        {
            bool isBeyond = _state.IsHigh == rule.IsAbove;
            double untilLow = _state.IsHigh ? Math.Max(0, _memorySeconds * Math.Log(_state.Rate / rule.Level)) : double.PositiveInfinity;
            double untilDue = isBeyond != alarm.IsFiring ? Math.Max(0, rule.Seconds - _state.SideSeconds) : double.PositiveInfinity;
            double step = Math.Min(untilLow, untilDue);
            if (!(step <= left))
            {
                break;
            }

            Decay(step, clock.After(_state.Time, step, now));
            left -= step;
            if (untilDue <= untilLow)
            {
                Announce(alarm);
            }
            else
            {
                ChangeSide();
            }
        }

        return left;
    }

    private void Decay(double seconds, EventTime until)
    {
        _state.Time = until;
        _state.Rate *= Math.Exp(-seconds / _memorySeconds);
        _state.SideSeconds += seconds;
    }

    private void ChangeSide()
    {
        _state.IsHigh = !_state.IsHigh;
        _state.SideSince = _state.Time;
        _state.SideSeconds = 0;
    }

    private void Announce(Alarm alarm)
    {
        string side = _state.IsHigh ? "above" : "below";
        string stay = $"{side} {AlertText.Rate(rule.Level)} for {Spans.Describe(rule.Seconds)}, since {AlertText.Time(_state.SideSince)}.";
        if (alarm.IsFiring)
        {
            alarm.Resolve(_state.Time, $"The rate has been back {stay}", until: _state.SideSince);
        }
        else
        {
            alarm.Fire(_state.Time, _state.SideSince, $"The rate has stayed {stay}", new("threshold", rule.Seconds, rule.Seconds));
        }
    }

    [DataContract]
    internal sealed class State
    {
        [DataMember(Order = 0)] public bool IsStarted { get; set; }
        [DataMember(Order = 1)] public EventTime Time { get; set; }
        [DataMember(Order = 2)] public double Rate { get; set; }

        // The side of the level that the rate is on, since when, and for how many open seconds.
        [DataMember(Order = 3)] public bool IsHigh { get; set; }
        [DataMember(Order = 4)] public EventTime SideSince { get; set; }
        [DataMember(Order = 5)] public double SideSeconds { get; set; }
    }
}
