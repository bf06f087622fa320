using System.Runtime.Serialization;

namespace StreamMtd.Model;

/// <summary>
/// Turns one key's ordered stamps into waits above zero: merges or spreads ties, and jitters each event within the clock's tick.
/// </summary>
internal sealed class WaitClock(string key, TimingOptions options, WaitClock.State? saved = null)
{
    // Coarseness is judged over the last one or two thousand gaps, so that one busy minute raises no warning.
    private const int JudgedGapsLeast = 100;
    private const int JudgedGapsMax = 2000;
    private const int FirstTiesMax = 200;
    private const int HeldLabelsMax = 5000;

    // Jitter over a whole period would hide that a heartbeat is regular, and none at all would leave equal waits.
    private const double HeartbeatJitterInTicks = 0.1;

    // Ties that trickle in after their stamp was flushed each take a share of what is left of the tick, which tends to nothing.
    private const double LeastWaitInTicks = 1e-6;

    private readonly ulong _keyHash = key.Aggregate(14695981039346656037UL, (hash, character) => (hash ^ character) * 1099511628211UL);
    private readonly ulong? _givenTick = options.ResolutionSeconds is { } seconds ? (ulong)Math.Round(seconds * 1e9) : null;
    private readonly State _state = saved ?? new();

    private int _judgedGaps;
    private int _oneTickGaps;
    private long _judgedTies;

    public double TickSeconds => Tick / 1e9;

    /// <summary>The events on the latest stamp that have not been given out, since spreading them needs their number.</summary>
    public long Held => _state.Held;

    public State Saved => _state;

    /// <summary>Set once merging has hidden the rate.</summary>
    public string? Warning { get; private set; }

    public bool IsTooCoarse => Warning is not null;

    private ulong Tick => _givenTick ?? _state.Detector.Tick;

    private double JitterSeconds =>
        _givenTick is null && options.Ties == TieRule.Merge && _state.Detector.IsHeartbeat
            ? HeartbeatJitterInTicks * TickSeconds
            : TickSeconds;

    /// <summary>
    /// Takes the next stamp, and returns false if it was merged. A stamp before the last one starts the count afresh.
    /// </summary>
    public bool Add(EventTime time, Queue<Arrival> arrivals, EventLabel label = default)
    {
        long stamp = time.Nanoseconds;
        if (!_state.IsStarted || stamp < _state.Stamp)
        {
            Flush(arrivals);
            _state.IsStarted = true;
            _state.Origin = stamp;
            _state.PlacedStamp = null;
            _state.Held = 0;
            _state.HeldLabels = null;
            _state.FloodTypes = null;
        }
        else if (stamp > _state.Stamp)
        {
            // The first stamp's ties have to wait for a gap, since until then there is no tick.
            ulong gap = unchecked((ulong)(stamp - _state.Stamp));
            Flush(arrivals);
            _state.Detector.Observe(gap);
            Flush(arrivals);
            JudgeCoarseness(gap);
        }
        else
        {
            _state.Detector.ObserveTie();
            if (options.Ties == TieRule.Merge)
            {
                if (++_judgedTies == FirstTiesMax && _state.Detector.Tick == 0)
                {
                    Warning =
                        "Every event so far has the same stamp, so there are no waits and no model. "
                        + "Check InputOptions.Time, or use TimingOptions.Ties = Spread if the clock is coarse.";
                }

                return false;
            }
        }

        _state.Stamp = stamp;
        if (options.Ties == TieRule.Merge)
        {
            _state.Held = 0;
            arrivals.Enqueue(Place(1) with { Label = label });
        }
        else
        {
            // Only labels say more than the count, and a flood on one stamp keeps only its first ones, and a count of each type.
            if ((label != default || _state.HeldLabels is not null) && Held < HeldLabelsMax)
            {
                _state.HeldLabels ??= new(new EventLabel[Held]);
                _state.HeldLabels.Enqueue(label);
            }
            else if (label.Type is { } type)
            {
                (_state.FloodTypes ??= new long[TypeTable.CountMax])[type]++;
            }

            _state.Held++;
        }

        return true;
    }

    /// <summary>Gives out the held events, if there is a tick to spread them over.</summary>
    public void Flush(Queue<Arrival> arrivals)
    {
        for (; Held > 0 && Tick > 0; _state.Held--)
        {
            EventLabel label = _state.HeldLabels is { Count: > 0 } labels ? labels.Dequeue() : TakeFromFlood();
            arrivals.Enqueue(Place(Held) with { Label = label });
        }
    }

    /// <summary>The seconds by which the last event given out was moved past its stamp.</summary>
    public double LastJitter() => _state.PlacedShare * JitterSeconds;

    private static ulong Mix(ulong value)
    {
        // The SplitMix64 finaliser.
        value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9;
        value = (value ^ (value >> 27)) * 0x94D049BB133111EB;
        return value ^ (value >> 31);
    }

    private EventLabel TakeFromFlood()
    {
        int type = _state.FloodTypes.AsSpan().IndexOfAnyExcept(0);
        if (type < 0)
        {
            return default;
        }

        _state.FloodTypes![type]--;
        return new((byte)type, Mark: null);
    }

    /// <summary>
    /// Puts an event where the first of <paramref name="remaining"/> uniform points would fall,
    /// in the part of the tick after the event before.
    /// </summary>
    private Arrival Place(long remaining)
    {
        EventTime time = new(_state.Stamp);
        bool isFirst = _state.PlacedStamp is null;
        double gap = time.SecondsSince(new EventTime(_state.PlacedStamp ?? _state.Stamp));
        _state.PlacedRank = _state.PlacedStamp == _state.Stamp ? _state.PlacedRank + 1 : 0;
        _state.PlacedStamp = _state.Stamp;

        double tick = JitterSeconds;
        double before = isFirst ? 0 : _state.PlacedShare;
        double least = tick > 0 ? Math.Max(0, before - (gap / tick)) : 0;
        double share = remaining == 1 ? Uniform() : 1 - Math.Pow(Uniform(), 1.0 / remaining);
        _state.PlacedShare = least + (share * (1 - least));
        double leastWait = LeastWaitInTicks * Math.Min(tick, gap > 0 ? gap : tick);
        double wait = isFirst ? 0 : Math.Max(gap + ((_state.PlacedShare - before) * tick), leastWait);
        return new(time, wait) { Jitter = wait - gap };
    }

    /// <summary>
    /// A hash of the key and the time. Time counts in ticks from the key's first event, so that neither its unit nor its epoch matters.
    /// </summary>
    private double Uniform()
    {
        (ulong ticks, ulong rest) = Math.DivRem(unchecked((ulong)(_state.Stamp - _state.Origin)), Math.Max(Tick, 1));
        ulong hash = Mix(Mix(_keyHash + (ticks * 0x9E3779B97F4A7C15)) + rest + ((ulong)_state.PlacedRank * 0xD1B54A32D192ED03));
        return ((hash >> 12) + 0.5) / (1UL << 52);
    }

    private void JudgeCoarseness(ulong gap)
    {
        if (gap == Tick)
        {
            _oneTickGaps++;
        }

        if (++_judgedGaps >= JudgedGapsLeast && _oneTickGaps > _judgedGaps / 2 && _judgedTies > _judgedGaps / 5)
        {
            Warning ??=
                $"Most waits are one tick of the clock ({Spans.Describe(TickSeconds)}), "
                + "so merging ties hides the rate. Use TimingOptions.Ties = Spread.";
        }

        if (_judgedGaps == JudgedGapsMax)
        {
            _judgedGaps /= 2;
            _oneTickGaps /= 2;
            _judgedTies /= 2;
        }
    }

    /// <summary>What a snapshot keeps.</summary>
    [DataContract]
    internal sealed class State
    {
        [DataMember(Order = 0)] public TickDetector Detector { get; set; } = new();

        [DataMember(Order = 1)] public bool IsStarted { get; set; }

        [DataMember(Order = 2)] public long Origin { get; set; }

        [DataMember(Order = 3)] public long Stamp { get; set; }

        // The last event given out: its stamp, how far into the tick it was put, and how many on that stamp came before it.
        [DataMember(Order = 4)] public long? PlacedStamp { get; set; }

        [DataMember(Order = 5)] public double PlacedShare { get; set; }

        [DataMember(Order = 6)] public long PlacedRank { get; set; }

        [DataMember(Order = 7)] public long Held { get; set; }

        [DataMember(Order = 8)] public Queue<EventLabel>? HeldLabels { get; set; }

        [DataMember(Order = 9)] public long[]? FloodTypes { get; set; }
    }
}
