using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>A key's latest waits, in a ring that grows as needed. Four bytes a wait, and eight more when their times matter.</summary>
internal sealed class WaitWindow(PipelineOptions options)
{
    private readonly int _capacity = (int)(options.Window.Events ?? PipelineOptions.WindowWaitsMax);

    // In units of the key's first wait, so that the same stream at any speed rounds the same way.
    private float[] _waits = [];
    private double _unit;

    // Only a season, or a window that is a span, reads the times.
    private long[]? _ends =
        (options.Fit.Season ?? options.InitialModel?.Season) is not null || options.Window.Seconds is not null ? [] : null;
    private int _oldest;
    private long _newestEnd;
    private double _sum;

    public int Count { get; private set; }

    public double MeanWait => _sum / Count * _unit;

    public static WaitWindow Read(BinaryReader reader, PipelineOptions options)
    {
        int count = reader.Read7BitEncodedInt();
        bool hasEnds = reader.ReadBoolean();
        double unit = reader.ReadDouble();
        EventTime end = new(reader.ReadInt64());
        Stack<Arrival> oldestFirst = [];
        for (int i = 0; i < count; i++)
        {
            double wait = reader.ReadSingle() * unit;
            oldestFirst.Push(new(end, wait));
            long folded = hasEnds ? reader.Read7BitEncodedInt64() : 0;
            end = new(end.AddSeconds(-wait).Nanoseconds + ((folded >>> 1) ^ -(folded & 1)));
        }

        WaitWindow window = new(options) { _unit = unit };
        foreach (Arrival arrival in oldestFirst)
        {
            window.Add(arrival);
        }

        return window;
    }

    /// <summary>Newest first. A time is stored as its distance from where the waits put it, which is small.</summary>
    public void Write(BinaryWriter writer)
    {
        writer.Write7BitEncodedInt(Count);
        writer.Write(_ends is not null);
        writer.Write(_unit);
        writer.Write(_newestEnd);
        for (int i = Count - 1; i >= 0; i--)
        {
            writer.Write(_waits[Slot(i)]);
            if (_ends is not null)
            {
                long distance =
                    i == 0 ? 0 : _ends[Slot(i - 1)] - new EventTime(_ends[Slot(i)]).AddSeconds(-_waits[Slot(i)] * _unit).Nanoseconds;
                writer.Write7BitEncodedInt64((distance << 1) ^ (distance >> 63));
            }
        }
    }

    public void Add(Arrival arrival)
    {
        // A span always keeps enough waits to fit, however slow the key becomes.
        while (
            Count == _capacity
            || (
                options.Window.Seconds is { } span
                && Count >= options.WarmUpWaits
                && arrival.Time.SecondsSince(new EventTime(_ends![_oldest])) > span))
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
        _unit = _unit > 0 ? _unit : arrival.Wait;
        _sum += _waits[slot] = (float)(arrival.Wait / _unit);
        _newestEnd = arrival.Time.Nanoseconds;
        _ends?[slot] = _newestEnd;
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

    /// <summary>Drops the waits that are breaks beside the others, and returns their number.</summary>
    public int DropBreaks()
    {
        (double[] waits, EventTime[] ends) = Copy();
        double limit = Breaks.Limit(waits, options.Timing.MaxGap);
        _oldest = 0;
        Count = 0;
        _sum = 0;
        foreach ((double wait, EventTime end) in waits.Zip(ends).Where(pair => pair.First <= limit))
        {
            Add(new(end, wait));
        }

        return waits.Length - Count;
    }

    public WaitSeries ToSeries()
    {
        (double[] waits, EventTime[] ends) = Copy();
        return new(waits, ends);
    }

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

    private int Slot(int index) => _oldest + index < _waits.Length ? _oldest + index : _oldest + index - _waits.Length;

    private void Grow()
    {
        _waits = Unrolled(_waits);
        _ends = _ends is null ? null : Unrolled(_ends);
        _oldest = 0;

        T[] Unrolled<T>(T[] ring)
        {
            T[] longer = new T[Math.Min(_capacity, Math.Max(16, 2 * Count))];
            ring.AsSpan(_oldest).CopyTo(longer);
            ring.AsSpan(0, _oldest).CopyTo(longer.AsSpan(Count - _oldest));
            return longer;
        }
    }
}
