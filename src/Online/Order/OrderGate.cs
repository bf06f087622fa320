using System.Diagnostics;
using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

internal enum Placing
{
    InOrder,
    Late,

    /// <summary>So far ahead that either a break has passed or the stamp is wrong. A later event tells which.</summary>
    Suspect,

    /// <summary>Late, and the last of a run that shows the newest stamps to have been wrong.</summary>
    RefutesNewest,
}

/// <summary>
/// Judges the order of one key's stamps. A stamp far ahead of the rest is held as the <see cref="Suspect"/>, until a later event confirms
/// or refutes it. Whatever was admitted, a <see cref="LateRun"/> can still refute it.
/// </summary>
internal sealed class OrderGate(double latenessSeconds, OrderGate.State? saved = null)
{
    // A wrong stamp that is nearer than this many mean gaps goes unnoticed, and makes about as many events late.
    private const double JumpInMeanGaps = 100;
    private const int GapsToLearn = 16;
    private const double UnlearnedJumpSeconds = 3600;
    private const int GapsAveraged = 256;

    private readonly State _state = saved ?? new();

    public State Saved => _state;

    /// <summary>The greatest stamp admitted.</summary>
    public EventTime? Newest => _state.Newest;

    public StreamEvent? Suspect => _state.Suspect;

    /// <summary>Where the suspect lies in the input. It is not kept across a restart.</summary>
    public SourcePosition? SuspectPosition { get; private set; }

    /// <summary>The watermark when the suspect was read. It is not kept either.</summary>
    public long? SuspectWatermark { get; private set; }

    public double MeanGap => _state.MeanGap;

    public int Held => _state.Buffer.Count;

    private double JumpSeconds =>
        Math.Max(JumpInMeanGaps * _state.MeanGap, _state.Gaps < GapsToLearn ? UnlearnedJumpSeconds : 0) + (2 * latenessSeconds);

    /// <summary>Whether the stamp can be believed, when the key has been quiet for that long by the engine's own clock.</summary>
    public bool IsPlausible(EventTime time, double quietSeconds) =>
        Newest is not { } newest || time.SecondsSince(newest) <= JumpSeconds + (2 * quietSeconds);

    /// <summary>The key has been restored with no offsets, so its source may begin with events that it has had.</summary>
    public void ExpectOverlap() => _state.Overlap = Overlap.Possible;

    public bool HasFoundOverlap => _state.Overlap == Overlap.Found;

    /// <summary>Whether the event is in that overlap. One on the newest stamp is new, unless older ones came just before it.</summary>
    public bool IsRepeat(EventTime time)
    {
        if (_state.Overlap == Overlap.None)
        {
            return false;
        }

        bool isRepeat = _state.Buffer.IsLate(time) || (_state.Overlap == Overlap.Found && time.Nanoseconds <= Newest?.Nanoseconds);
        _state.Overlap = isRepeat ? Overlap.Found : Overlap.None;
        return isRepeat;
    }

    public Placing Place(EventTime time, double quietSeconds)
    {
        if (!_state.Buffer.IsLate(time))
        {
            return IsPlausible(time, quietSeconds) ? Placing.InOrder : Placing.Suspect;
        }

        return _state.LateRun.Refutes(time, latenessSeconds) ? Placing.RefutesNewest : Placing.Late;
    }

    public void HoldSuspect(StreamEvent item, SourcePosition? position, long? watermark)
    {
        _state.Suspect = item;
        SuspectWatermark = watermark;
        SuspectPosition = position;
    }

    /// <summary>Null if there is no suspect, or the stamp says nothing of it, being no newer than the events before it.</summary>
    public bool? IsSuspectConfirmedBy(EventTime time)
    {
        if (Suspect is not { } suspect || Newest is not { } newest || time.Nanoseconds <= newest.Nanoseconds)
        {
            return null;
        }

        return suspect.Time.SecondsSince(time) < JumpSeconds / 2;
    }

    public void ClearSuspect() => _state.Suspect = null;

    /// <summary>Forgets the order so far, so that any stamp is in order.</summary>
    public void Rewind()
    {
        if (Held > 0 || Suspect is not null)
        {
            throw new UnreachableException("A rewind would lose the events that are held.");
        }

        _state.Buffer = new();
        _state.Newest = null;
        _state.LateRun = new();
    }

    public void Admit(StreamEvent item)
    {
        EventTime time = item.Time;
        _state.Buffer.Add(item);
        double gap = Newest is { } newest ? time.SecondsSince(newest) : double.PositiveInfinity;
        double jumpSeconds = JumpSeconds;
        _state.LateRun.Admit(time);
        if (gap > 0)
        {
            if (Newest is not null)
            {
                _state.Gaps = Math.Min(_state.Gaps + 1, GapsAveraged);
                _state.MeanGap += (Math.Min(gap, jumpSeconds) - _state.MeanGap) / _state.Gaps;
            }

            _state.Newest = time;
        }
    }

    /// <summary>Gives out the oldest held stamp if it is past the lateness, or in any case if <paramref name="regardless"/>.</summary>
    public bool TryRelease(bool regardless, out StreamEvent item) =>
        _state.Buffer.TryRelease(Newest.GetValueOrDefault(), regardless ? 0 : latenessSeconds, out item);

    internal enum Overlap
    {
        None,
        Possible,
        Found,
    }

    [DataContract]
    internal sealed class State
    {
        [DataMember(Order = 0)] public ReorderBuffer Buffer { get; set; } = new();
        [DataMember(Order = 1)] public double MeanGap { get; set; }
        [DataMember(Order = 2)] public int Gaps { get; set; }

        // Orders 3 and 4 belong to version 1.
        [DataMember(Order = 5)] public EventTime? Newest { get; set; }
        [DataMember(Order = 6)] public StreamEvent? Suspect { get; set; }
        [DataMember(Order = 7)] public LateRun LateRun { get; set; } = new();
        [DataMember(Order = 8)] public Overlap Overlap { get; set; }

        public void ForgetTypes()
        {
            Buffer.ForgetTypes();
            Suspect = Suspect is { } suspect ? suspect with { Type = null } : null;
        }
    }
}
