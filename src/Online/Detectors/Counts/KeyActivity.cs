using System.Buffers;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// A key's counts, gaps and open hours, and what is usual for it. Whatever time alone does to them is provisional: an event from before
/// that time undoes it. So what is learned depends on the events' stamps, and not on when they came.
/// </summary>
internal sealed class KeyActivity(string key, AlertOptions options, Action<CountSample> sample, LongGaps? longGaps = null)
{
    // The state as of the last row, once time has passed since.
    private ArraySegment<byte> _savepoint;
    private EventTime _hoursChange;
    private double _hoursChangeAt = double.PositiveInfinity;

    /// <summary>If not, nothing is ever undone, and so no savepoint is kept.</summary>
    public bool MayGetLateEvents { get; init; } = true;

    /// <summary>Null before the key's first row.</summary>
    public CountState? State { get; private set; }

    public OpenClock Hours { get; } = OpenClock.Of(key, options.Closed);

    public bool IsOpen { get; private set; } = true;

    public LongGaps LongGaps { get; } = longGaps ?? new();

    /// <summary>Events a second lately, by counting.</summary>
    public double EventRate => State?.Recent.At(State.Now) ?? 0;

    /// <summary>The usual events a second at this time.</summary>
    public double ExpectedRate =>
        State is not { Baseline.HasLevel: true } ? EventRate
        : IsOpen ? State.Baseline.TypicalRate
        : 0;

    /// <summary>When the half hour ends, or the key opens or closes.</summary>
    public double CalendarAt => double.MinNative(State!.Baseline.SlotEnd, _hoursChangeAt);

    public bool IsProvisional => _savepoint.Array is not null;

    public void Begin(CountState state)
    {
        State = state;
        if (!Hours.IsAlwaysOpen)
        {
            LookUpHours(state.Time);
        }
    }

    /// <summary>Learns from a wait, and says what kind of gap it was.</summary>
    public GapKind Classify(EventTime previous, in Arrival arrival)
    {
        double seconds = arrival.Time.SecondsSince(previous);
        double open = Hours.SecondsBetween(previous, arrival.Time);
        if (seconds > 0 && open <= 0)
        {
            return GapKind.Closed;
        }

        // A silence budget in events is kept by the model's own tail, which must then learn from outages that recur.
        bool isOutage = open > 0 && LongGaps.Add(open) && options.SilenceBudget?.Events is null;
        return seconds - open > 1e-6 ? GapKind.Interrupted
            : State?.Gaps.Schedule.IsOneBeat(arrival.Wait) == true ? GapKind.OneBeat
            : isOutage ? GapKind.Interrupted
            : GapKind.Ordinary;
    }

    /// <summary>Call at <see cref="CalendarAt"/>, on the way to that time.</summary>
    public void TurnCalendar(double until)
    {
        CountBaseline baseline = State!.Baseline;
        if (_hoursChangeAt < baseline.SlotEnd)
        {
            LookUpHours(_hoursChange);
        }
        else
        {
            baseline.EndSlot(State.At(baseline.SlotEnd), options.TimeZone);

            // A file may skip years, of which the profile can hold only the last weeks.
            if (State.Gaps.OpenSeconds > 4 * Clock.Week)
            {
                baseline.SkipSlotsBefore(until - (4 * Clock.Week));
            }
        }

        Sample(State.Time, count: 0);
    }

    public void Sample(EventTime time, double count) => sample(new(key, time, count, EventRate, ExpectedRate));

    /// <summary>Call before time passes with no row.</summary>
    public void BeginProvisional()
    {
        if (MayGetLateEvents && !IsProvisional)
        {
            _savepoint = StateCodec.WritePooled(State);
        }
    }

    /// <summary>Call before a row is counted. Returns whether the state had passed its stamp, and so went back to the last row.</summary>
    public bool EndProvisional(EventTime time)
    {
        if (_savepoint.Array is not { } pooled)
        {
            return false;
        }

        bool isLate = time.SecondsSince(State!.Origin) < State.Now;
        if (isLate)
        {
            Begin(StateCodec.Read<CountState>(_savepoint));
        }

        ArrayPool<byte>.Shared.Return(pooled);
        _savepoint = default;
        return isLate;
    }

    /// <summary>Leaves out what is provisional.</summary>
    public byte[] Save() =>
        State is null ? []
        : IsProvisional ? _savepoint.ToArray()
        : StateCodec.Write(State);

    private void LookUpHours(EventTime time)
    {
        (IsOpen, _hoursChange) = Hours.StretchAt(time);
        _hoursChangeAt = _hoursChange == time ? double.PositiveInfinity : _hoursChange.SecondsSince(State!.Origin);
    }
}
