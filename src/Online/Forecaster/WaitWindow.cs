using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>A key's latest waits, in a ring that grows as needed. Four bytes a wait, and eight more when their times matter.</summary>
internal sealed class WaitWindow(PipelineOptions options)
{
    private const byte Untyped = byte.MaxValue;

    private readonly int _capacity = (int)(options.Window.Events ?? PipelineOptions.WindowWaitsMax);

    // In units of the key's first wait, so that the same stream at any speed rounds the same way.
    private float[] _waits = [];
    private double _unit;

    // Only a season, or a window that is a span, reads the times.
    private long[]? _ends =
        (options.Fit.Season ?? options.InitialModel?.Season) is not null || options.Window.Seconds is not null ? [] : null;

    // Null until a wait has ended in a typed event.
    private byte[]? _types;
    private StampCounter? _stamps;
    private int _oldest;
    private long _newestEnd;
    private double _sum;

    public WaitWindow(PipelineOptions options, Saved saved)
        : this(options)
    {
        _unit = saved.Unit;
        using BinaryReader reader = new(new MemoryStream(saved.Packed));
        Stack<Arrival> oldestFirst = [];
        for (EventTime end = new(saved.NewestEnd); reader.BaseStream.Position < saved.Packed.Length;)
        {
            double wait = reader.ReadSingle() * _unit;
            oldestFirst.Push(new(end, wait) { Label = new(CodeOf(saved.Types?[^(oldestFirst.Count + 1)]), null) });
            long zigZag = saved.HasEnds ? reader.Read7BitEncodedInt64() : 0;
            end = new(end.AddSeconds(-wait).Nanoseconds + ((zigZag >>> 1) ^ -(zigZag & 1)));
        }

        foreach (Arrival arrival in oldestFirst)
        {
            Add(arrival);
        }

        // A snapshot with types and no counts keeps those just made, of one event for each wait.
        _stamps = saved.Types is null ? null : saved.Stamps ?? _stamps;
    }

    public int Count { get; private set; }

    /// <summary>0 when it is empty.</summary>
    public double MeanWait => Count == 0 ? 0 : _sum / Count * _unit;

    /// <summary>Leaves out the oldest waits, if they would take it over that size.</summary>
    public Saved Save(int bytesMax)
    {
        using MemoryStream packed = new(Count * sizeof(float));
        using BinaryWriter writer = new(packed);
        int kept = 0;
        for (int i = Count - 1; i >= 0 && packed.Length + (_types is null ? 0 : kept) < bytesMax; i--, kept++)
        {
            writer.Write(_waits[Slot(i)]);
            if (_ends is not null)
            {
                EventTime start = new EventTime(_ends[Slot(i)]).AddSeconds(-_waits[Slot(i)] * _unit);
                long distance = i == 0 ? 0 : _ends[Slot(i - 1)] - start.Nanoseconds;
                writer.Write7BitEncodedInt64((distance << 1) ^ (distance >> 63));
            }
        }

        long spareBytes = bytesMax - packed.Length - kept;
        return new()
        {
            HasEnds = _ends is not null,
            Unit = _unit,
            NewestEnd = _newestEnd,
            Packed = packed.ToArray(),
            Types = CopyTypes()?[^kept..],
            Stamps = _stamps?.CopyTo(new(), (int)Math.Max(0, spareBytes / StampCounter.SavedCountBytesMax)),
        };
    }

    public void Add(Arrival arrival)
    {
        AddWait(arrival);
        if (_types is not null)
        {
            (_stamps ??= new()).Add(arrival);
            _stamps.KeepLatest(Count);
        }
    }

    /// <summary>Takes a merged tie, or an event that ends a break.</summary>
    public void AddWithoutWait(in Arrival arrival) => _stamps?.AddWithoutWait(arrival);

    /// <summary>Drops the waits that are breaks beside the others, and returns their number.</summary>
    public int DropBreaks()
    {
        (double[] waits, EventTime[] ends) = Copy();
        byte[]? types = CopyTypes();
        double limit = Breaks.Limit(waits, options.Timing.MaxGap);
        _oldest = 0;
        Count = 0;
        _sum = 0;
        foreach (int i in Enumerable.Range(0, waits.Length).Where(i => waits[i] <= limit))
        {
            AddWait(new(ends[i], waits[i]) { Label = new(CodeOf(types?[i]), null) });
        }

        _stamps?.Keep(Array.ConvertAll(waits, wait => wait <= limit));
        return waits.Length - Count;
    }

    /// <summary>Waits from before the key had types count as of the pooled type, and have no counts. Nor has the newest stamp.</summary>
    public WaitSeries ToSeries(TypeTable types)
    {
        (double[] waits, EventTime[] ends) = Copy();
        byte[]? codes = CopyTypes();
        if (codes is not null && codes.Contains(Untyped))
        {
            codes.AsSpan().Replace(Untyped, types.CodeOf(TypeTable.Other)!.Value);
        }

        return new(waits, ends) { Types = codes is null ? null : new(codes, types.Names, _stamps?.ToArray(Count) ?? []) };
    }

    /// <summary>
    /// Overwrites a window with the same options, and allocates only if this one has grown. Waits with no type are pooled here, so that
    /// the copy's <see cref="ToSeries"/> changes nothing in the table.
    /// </summary>
    public void CopyTo(WaitWindow copy, TypeTable types)
    {
        copy._waits = Overwrite(copy._waits, _waits);
        copy._ends = _ends is null ? null : Overwrite(copy._ends, _ends);
        copy._types = _types is null ? null : Overwrite(copy._types, _types);
        copy._stamps = _stamps?.CopyTo(copy._stamps ?? new());
        (copy._unit, copy._oldest, copy._newestEnd, copy._sum, copy.Count) = (_unit, _oldest, _newestEnd, _sum, Count);

        // Once a key has types every event has one, so only the oldest waits can lack it.
        for (int i = 0; i < Count && _types?[Slot(i)] == Untyped; i++)
        {
            copy._types![Slot(i)] = types.CodeOf(TypeTable.Other)!.Value;
        }

        static T[] Overwrite<T>(T[]? target, T[] source)
        {
            target = target?.Length == source.Length ? target : new T[source.Length];
            source.CopyTo(target, 0);
            return target;
        }
    }

    /// <summary>Adds that many of the latest waits to a posterior's history, or all that there are.</summary>
    public void AppendLatest(long waits, Forecaster posterior)
    {
        for (int i = (int)Math.Max(0, Count - waits); i < Count; i++)
        {
            posterior.Append(_waits[Slot(i)] * _unit, new(_ends?[Slot(i)] ?? _newestEnd));
        }
    }

    private static byte? CodeOf(byte? stored) => stored == Untyped ? null : stored;

    private void AddWait(Arrival arrival)
    {
        while (Count == _capacity || HasExpired(arrival.Time))
        {
            _sum -= _waits[_oldest];
            _oldest = Slot(1);
            Count--;
        }

        if (Count == _waits.Length)
        {
            Grow();
        }

        int slot = Slot(Count++);
        if (_unit == 0)
        {
            _unit = arrival.Wait;
        }

        _waits[slot] = (float)(arrival.Wait / _unit);
        _sum += _waits[slot];
        _newestEnd = arrival.Time.Nanoseconds;
        _ends?[slot] = _newestEnd;
        if (arrival.Label.Type is not null)
        {
            _types ??= [.. Enumerable.Repeat(Untyped, _waits.Length)];
        }

        _types?[slot] = arrival.Label.Type ?? Untyped;
        if (slot == _waits.Length - 1)
        {
            // Once a lap, so that rounding from a huge wait does not outlive it.
            _sum = 0;
            for (int i = 0; i < Count; i++)
            {
                _sum += _waits[Slot(i)];
            }
        }
    }

    private byte[]? CopyTypes() => _types is null ? null : [.. Enumerable.Range(0, Count).Select(i => _types[Slot(i)])];

    private (double[] Waits, EventTime[] Ends) Copy()
    {
        double[] waits = new double[Count];
        EventTime[] ends = new EventTime[Count];
        long end = _newestEnd;
        for (int i = Count - 1; i >= 0; i--)
        {
            waits[i] = _waits[Slot(i)] * _unit;
            ends[i] = new(_ends?[Slot(i)] ?? end);
            end -= (long)(waits[i] * 1e9);
        }

        return (waits, ends);
    }

    // A span always keeps enough waits to fit, however slow the key becomes.
    private bool HasExpired(EventTime now) =>
        options.Window.Seconds is { } span
        && Count >= options.WarmUpWaits
        && Math.Abs(now.SecondsSince(new EventTime(_ends![_oldest]))) > span;

    private int Slot(int index) => _oldest + index < _waits.Length ? _oldest + index : _oldest + index - _waits.Length;

    private void Grow()
    {
        _waits = Unrolled(_waits);
        _ends = _ends is null ? null : Unrolled(_ends);
        _types = _types is null ? null : Unrolled(_types);
        _oldest = 0;

        T[] Unrolled<T>(T[] ring)
        {
            T[] longer = new T[Math.Min(_capacity, Math.Max(16, 2 * Count))];
            ring.AsSpan(_oldest).CopyTo(longer);
            ring.AsSpan(0, _oldest).CopyTo(longer.AsSpan(Count - _oldest));
            return longer;
        }
    }

    [DataContract]
    internal sealed class Saved
    {
        [DataMember(Order = 0)] public bool HasEnds { get; set; }
        [DataMember(Order = 1)] public double Unit { get; set; }
        [DataMember(Order = 2)] public long NewestEnd { get; set; }

        /// <summary>
        /// Each wait as a float, newest first. With ends, a varint follows: how far the event before was from the wait's start.
        /// </summary>
        [DataMember(Order = 3)] public byte[] Packed { get; set; } = [];

        /// <summary>Oldest first.</summary>
        [DataMember(Order = 4)] public byte[]? Types { get; set; }

        [DataMember(Order = 5)] public StampCounter? Stamps { get; set; }
    }
}
