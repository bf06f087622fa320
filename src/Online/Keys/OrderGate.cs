using StreamMtd.Model;

namespace StreamMtd.Online;

internal enum Placing
{
    InOrder,
    Late,

    /// <summary>So far ahead that either a break has passed or the stamp is wrong. The next event tells which.</summary>
    Suspect,
}

/// <summary>Judges the order of one key's stamps, and sorts those that are within the lateness.</summary>
internal sealed class OrderGate(double latenessSeconds)
{
    // A wrong stamp that is nearer than this many mean gaps goes unnoticed, and makes about as many events late.
    private const double JumpInMeanGaps = 100;
    private const int GapsToLearn = 16;
    private const double UnlearnedJumpSeconds = 3600;
    private const int GapsAveraged = 256;
    private const int LateRunToRewind = 8;

    private readonly PriorityQueue<long, long> _held = new();
    private long _released = long.MinValue;
    private double _meanGap;
    private int _gaps;

    // The last jump that was let in, in case it proves wrong after all. The first event is a jump from nowhere.
    private long _jumpFrom = long.MinValue;
    private long _jumpTo = long.MinValue;
    private int _sinceJump;
    private int _lateRun;

    /// <summary>The greatest stamp admitted.</summary>
    public EventTime? Newest { get; private set; }

    public (EventTime Time, SourcePosition? Position)? Suspect { get; set; }

    public int Held => _held.Count;

    private double JumpSeconds =>
        Math.Max(JumpInMeanGaps * _meanGap, _gaps < GapsToLearn ? UnlearnedJumpSeconds : 0) + (2 * latenessSeconds);

    public static OrderGate Read(BinaryReader reader, double latenessSeconds)
    {
        OrderGate gate = new(latenessSeconds)
        {
            _released = reader.ReadInt64(),
            _meanGap = reader.ReadDouble(),
            _gaps = reader.Read7BitEncodedInt(),
            _jumpFrom = reader.ReadInt64(),
            _jumpTo = reader.ReadInt64(),
            _sinceJump = reader.Read7BitEncodedInt(),
            _lateRun = reader.Read7BitEncodedInt(),
            Newest = reader.ReadBoolean() ? new EventTime(reader.ReadInt64()) : null,
            Suspect = reader.ReadBoolean() ? (new EventTime(reader.ReadInt64()), null) : null,
        };
        for (int left = reader.Read7BitEncodedInt(); left > 0; left--)
        {
            long stamp = reader.ReadInt64();
            gate._held.Enqueue(stamp, stamp);
        }

        return gate;
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(_released);
        writer.Write(_meanGap);
        writer.Write7BitEncodedInt(_gaps);
        writer.Write(_jumpFrom);
        writer.Write(_jumpTo);
        writer.Write7BitEncodedInt(_sinceJump);
        writer.Write7BitEncodedInt(_lateRun);
        foreach (EventTime? time in (ReadOnlySpan<EventTime?>)[Newest, Suspect?.Time])
        {
            writer.Write(time.HasValue);
            if (time is { } known)
            {
                writer.Write(known.Nanoseconds);
            }
        }

        writer.Write7BitEncodedInt(Held);
        foreach ((long stamp, _) in _held.UnorderedItems)
        {
            writer.Write(stamp);
        }
    }

    /// <summary>Whether an event at <paramref name="time"/> bears the suspect out. Null when it is too old to say.</summary>
    public bool? Confirms(EventTime time) =>
        time.Nanoseconds > Newest?.Nanoseconds ? Suspect?.Time.SecondsSince(time) < JumpSeconds / 2 : null;

    /// <summary>Whether the stamp can be believed, when the key has been quiet for that long by the engine's own clock.</summary>
    public bool IsPlausible(EventTime time, double quietSeconds) =>
        Newest is not { } newest || time.SecondsSince(newest) <= JumpSeconds + (2 * quietSeconds);

    public Placing Place(EventTime time, double quietSeconds)
    {
        if (time.Nanoseconds >= _released)
        {
            _lateRun = 0;
            return IsPlausible(time, quietSeconds) ? Placing.InOrder : Placing.Suspect;
        }

        return Placing.Late;
    }

    /// <summary>
    /// Takes a late event, and says whether such events now show that the last jump was wrong. They must lie in the stretch that it
    /// jumped over, where no repeat of an earlier event can.
    /// </summary>
    public bool RefutesJump(EventTime late)
    {
        bool jumpedOver = late.Nanoseconds > _jumpFrom && new EventTime(_jumpTo).SecondsSince(late) > JumpSeconds / 2;
        bool mayBeWrong = _jumpFrom != long.MinValue || _sinceJump < LateRunToRewind;
        _lateRun = jumpedOver && mayBeWrong ? _lateRun + 1 : 0;
        return _lateRun >= _sinceJump;
    }

    /// <summary>Forgets the order so far. Nothing may be held.</summary>
    public void Rewind()
    {
        _released = long.MinValue;
        Newest = null;
        Suspect = null;
        _lateRun = 0;
    }

    public void Admit(EventTime time)
    {
        _held.Enqueue(time.Nanoseconds, time.Nanoseconds);
        double gap = Newest is { } newest ? time.SecondsSince(newest) : double.PositiveInfinity;
        double jump = JumpSeconds;
        if (gap > jump)
        {
            _jumpFrom = Newest?.Nanoseconds ?? long.MinValue;
            _jumpTo = time.Nanoseconds;
            _sinceJump = 0;
        }

        _sinceJump = Math.Min(_sinceJump + 1, LateRunToRewind);
        if (gap > 0)
        {
            _gaps = Newest is null ? _gaps : Math.Min(_gaps + 1, GapsAveraged);
            _meanGap += Newest is null ? 0 : (Math.Min(gap, jump) - _meanGap) / _gaps;
            Newest = time;
        }
    }

    /// <summary>Gives out the oldest held stamp if nothing within the lateness can still come before it, or if <paramref name="regardless"/>.</summary>
    public bool TryRelease(bool regardless, out EventTime time)
    {
        bool any = _held.TryPeek(out long stamp, out _);
        time = new(stamp);
        if (!any || !(regardless || Held > KeyState.HeldEventsMax || Newest!.Value.SecondsSince(time) >= latenessSeconds))
        {
            return false;
        }

        _released = _held.Dequeue();
        return true;
    }
}
