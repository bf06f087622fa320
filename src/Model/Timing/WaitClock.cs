namespace StreamMtd.Model;

/// <summary>Turns one key's ordered stamps into waits above zero: merges or spreads ties, and jitters each event within the clock's tick.</summary>
internal sealed class WaitClock(string key, TimingOptions options)
{
    // Coarseness is judged over the last one or two thousand gaps, so that one busy minute raises no warning.
    private const int JudgedGapsLeast = 100;
    private const int JudgedGapsMax = 2000;
    private const int FirstTiesMax = 200;

    // Jitter over a whole period would hide that a heartbeat is regular, and none at all would leave equal waits.
    private const double HeartbeatJitterInTicks = 0.1;

    // Ties that trickle in after their stamp was flushed each take a share of what is left of the tick, which tends to nothing.
    private const double LeastWaitInTicks = 1e-6;

    private readonly ulong _keyHash = key.Aggregate(14695981039346656037UL, (hash, character) => (hash ^ character) * 1099511628211UL);
    private readonly ulong? _givenTick = options.ResolutionSeconds is { } seconds ? (ulong)Math.Round(seconds * 1e9) : null;
    private TickDetector _detector = new();

    private bool _started;
    private long _origin;
    private long _stamp;

    // The last event given out: its stamp, how far into the tick it was put, and how many on that stamp came before it.
    private long? _placedStamp;
    private double _placedShare;
    private long _placedRank;

    private int _judgedGaps;
    private int _oneTickGaps;
    private long _judgedTies;

    public double TickSeconds => Tick / 1e9;

    /// <summary>The events on the latest stamp that have not been given out, since spreading them needs their number.</summary>
    public long Held { get; private set; }

    /// <summary>Set once merging has hidden the rate.</summary>
    public string? Warning { get; private set; }

    public bool IsTooCoarse => Warning is not null;

    private ulong Tick => _givenTick ?? _detector.Tick;

    private double JitterSeconds =>
        _givenTick is null && options.Ties == TieRule.Merge && _detector.IsHeartbeat ? HeartbeatJitterInTicks * TickSeconds : TickSeconds;

    public static WaitClock Read(BinaryReader reader, string key, TimingOptions options) =>
        new(key, options)
        {
            _detector = TickDetector.Read(reader),
            _started = reader.ReadBoolean(),
            _origin = reader.ReadInt64(),
            _stamp = reader.ReadInt64(),
            _placedStamp = reader.ReadBoolean() ? reader.ReadInt64() : null,
            _placedShare = reader.ReadDouble(),
            _placedRank = reader.Read7BitEncodedInt64(),
            Held = reader.Read7BitEncodedInt64(),
        };

    public void Write(BinaryWriter writer)
    {
        _detector.Write(writer);
        writer.Write(_started);
        writer.Write(_origin);
        writer.Write(_stamp);
        writer.Write(_placedStamp.HasValue);
        if (_placedStamp is { } placed)
        {
            writer.Write(placed);
        }

        writer.Write(_placedShare);
        writer.Write7BitEncodedInt64(_placedRank);
        writer.Write7BitEncodedInt64(Held);
    }

    /// <summary>Takes the next stamp, and returns false if it was merged. A stamp before the last one starts the count afresh.</summary>
    public bool Add(EventTime time, Queue<Arrival> arrivals)
    {
        long stamp = time.Nanoseconds;
        if (!_started || stamp < _stamp)
        {
            Flush(arrivals);
            _started = true;
            _origin = stamp;
            _placedStamp = null;
            Held = 0;
        }
        else if (stamp > _stamp)
        {
            // The first stamp's ties have to wait for a gap, since until then there is no tick.
            ulong gap = unchecked((ulong)(stamp - _stamp));
            Flush(arrivals);
            _detector.Observe(gap);
            Flush(arrivals);
            JudgeCoarseness(gap);
        }
        else
        {
            _detector.ObserveTie();
            if (options.Ties == TieRule.Merge)
            {
                if (++_judgedTies == FirstTiesMax && _detector.Tick == 0)
                {
                    Warning =
                        "Every event so far has the same stamp, so there are no waits and no model. Check --time, or use --ties spread if the clock is coarse.";
                }

                return false;
            }
        }

        _stamp = stamp;
        if (options.Ties == TieRule.Merge)
        {
            Held = 0;
            arrivals.Enqueue(Place(1));
        }
        else
        {
            Held++;
        }

        return true;
    }

    /// <summary>Gives out the held events, if there is a tick to spread them over.</summary>
    public void Flush(Queue<Arrival> arrivals)
    {
        for (; Held > 0 && Tick > 0; Held--)
        {
            arrivals.Enqueue(Place(Held));
        }
    }

    /// <summary>The seconds by which the last event given out was moved past its stamp.</summary>
    public double LastJitter() => _placedShare * JitterSeconds;

    private static ulong Mix(ulong value)
    {
        // The SplitMix64 finaliser.
        value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9;
        value = (value ^ (value >> 27)) * 0x94D049BB133111EB;
        return value ^ (value >> 31);
    }

    /// <summary>Puts an event where the first of <paramref name="remaining"/> uniform points would fall, in the part of the tick after the event before.</summary>
    private Arrival Place(long remaining)
    {
        EventTime time = new(_stamp);
        bool isFirst = _placedStamp is null;
        double gap = time.SecondsSince(new EventTime(_placedStamp ?? _stamp));
        _placedRank = _placedStamp == _stamp ? _placedRank + 1 : 0;
        _placedStamp = _stamp;

        double tick = JitterSeconds;
        double before = isFirst ? 0 : _placedShare;
        double least = tick > 0 ? Math.Max(0, before - (gap / tick)) : 0;
        double share = remaining == 1 ? Uniform() : 1 - Math.Pow(Uniform(), 1.0 / remaining);
        _placedShare = least + (share * (1 - least));
        return new(
            time,
            isFirst ? 0 : Math.Max(gap + ((_placedShare - before) * tick), LeastWaitInTicks * Math.Min(tick, gap > 0 ? gap : tick)));
    }

    /// <summary>A hash of the key and the time. Time counts in ticks from the key's first event, so that neither its unit nor its epoch matters.</summary>
    private double Uniform()
    {
        (ulong ticks, ulong rest) = Math.DivRem(unchecked((ulong)(_stamp - _origin)), Math.Max(Tick, 1));
        ulong hash = Mix(Mix(_keyHash + (ticks * 0x9E3779B97F4A7C15)) + rest + ((ulong)_placedRank * 0xD1B54A32D192ED03));
        return ((hash >> 12) + 0.5) / (1UL << 52);
    }

    private void JudgeCoarseness(ulong gap)
    {
        _oneTickGaps += gap == Tick ? 1 : 0;
        if (++_judgedGaps >= JudgedGapsLeast && _oneTickGaps > _judgedGaps / 2 && _judgedTies > _judgedGaps / 5)
        {
            Warning ??=
                $"Most waits are one tick of the clock ({Spans.Describe(TickSeconds)}), so merging ties hides the rate. Use --ties spread.";
        }

        if (_judgedGaps == JudgedGapsMax)
        {
            _judgedGaps = _judgedGaps / 2;
            _oneTickGaps = _oneTickGaps / 2;
            _judgedTies = _judgedTies / 2;
        }
    }
}
