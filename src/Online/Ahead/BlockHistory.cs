using System.Runtime.InteropServices;
using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>A run of stamps: the seconds from the stamp before them to their last, and the events on them.</summary>
internal readonly record struct Block(double Seconds, double Events)
{
    public static Block operator +(Block left, Block right) => new(left.Seconds + right.Seconds, left.Events + right.Events);
}

/// <summary>
/// A key's past at every scale: its latest blocks of 1 stamp, of 4, of 16 and so on. Blocks of stamps suit any pace with no setting,
/// and a key gains a scale only when its age quadruples.
/// </summary>
[DataContract]
internal sealed class BlockHistory
{
    /// <summary>The blocks that make one of the next scale.</summary>
    public const int Ratio = 4;

    /// <summary>The blocks with which a scale begins.</summary>
    public const int BlocksMin = Capacity / Ratio;

    private const int Capacity = 64;

    // A block's events a stamp, plus one, are kept as a float with 6 bits of exponent and 10 of fraction.
    private const int DroppedBits = 13;
    private const int BitsOfOne = 0x3F800000;

    // One ring after another, the finest first. A block's number gives its place.
    [DataMember(Order = 0)] private float[] _seconds = [];
    [DataMember(Order = 1)] private byte[] _sizes = [];
    [DataMember(Order = 2)] private EventTime? _lastStamp;

    /// <summary>The stamps in its blocks. The first has no gap and the last may get more events, so they are in none.</summary>
    [DataMember(Order = 3)] public long Stamps { get; private set; }

    /// <summary>The gap before the last stamp, and the events on it so far.</summary>
    [DataMember(Order = 4)] public double LastGap { get; private set; }
    [DataMember(Order = 5)] public double LastEvents { get; private set; }

    /// <summary>Whether the last stamp's latest row gave a total, and so no more are expected on it.</summary>
    [DataMember(Order = 6)] public bool IsLastTotal { get; private set; }

    public int Scales => _seconds.Length / Capacity;

    private Span<ushort> Sizes => MemoryMarshal.Cast<byte, ushort>(_sizes.AsSpan());

    public static long StampsIn(int scale) => 1L << (2 * scale);

    /// <summary>For stamps whose own counts are not known.</summary>
    public static BlockHistory Of(IEnumerable<EventTime> stamps, double eventsEach)
    {
        BlockHistory history = new();
        foreach (EventTime stamp in stamps)
        {
            history.Add(stamp, eventsEach);
        }

        return history;
    }

    /// <summary>A stamp that goes back has no gap, so it counts as a tie, and time goes on from it.</summary>
    public void Add(EventTime time, double events)
    {
        if (_lastStamp is { } last && time.Nanoseconds > last.Nanoseconds)
        {
            if (LastGap > 0)
            {
                Append(new(LastGap, LastEvents));
            }

            LastGap = time.SecondsSince(last);
            LastEvents = 0;
        }

        _lastStamp = time;
        LastEvents += events;
        IsLastTotal = events != 1;
    }

    /// <summary>Oldest first.</summary>
    public Block[] Blocks(int scale)
    {
        long end = Stamps / StampsIn(scale);
        int kept = (int)Math.Min(end, Capacity);
        return [.. Enumerable.Range(0, kept).Select(i => Read(scale, end - kept + i))];
    }

    public BlockHistory Copy()
    {
        BlockHistory copy = (BlockHistory)MemberwiseClone();
        copy._seconds = [.. _seconds];
        copy._sizes = [.. _sizes];
        return copy;
    }

    private static int Place(int scale, long number) => (scale * Capacity) + (int)(number % Capacity);

    private void Append(Block stamp)
    {
        if (Scales == 0 || Stamps == Capacity * StampsIn(Scales - 1))
        {
            AddScale();
        }

        Write(0, Stamps++, stamp);
        for (int scale = 1; scale < Scales && (Stamps & (StampsIn(scale) - 1)) == 0; scale++)
        {
            Merge(scale, (Stamps >> (2 * scale)) - 1);
        }
    }

    // The coarsest ring is about to lose its oldest block.
    private void AddScale()
    {
        Array.Resize(ref _seconds, _seconds.Length + Capacity);
        Array.Resize(ref _sizes, _seconds.Length * sizeof(ushort));
        for (int number = 0; Scales > 1 && number < BlocksMin; number++)
        {
            Merge(Scales - 1, number);
        }
    }

    private void Merge(int scale, long number)
    {
        Block sum = default;
        for (int part = 0; part < Ratio; part++)
        {
            sum += Read(scale - 1, (number * Ratio) + part);
        }

        Write(scale, number, sum);
    }

    private void Write(int scale, long number, Block block)
    {
        int place = Place(scale, number);
        int bits = BitConverter.SingleToInt32Bits((float)(1 + (block.Events / StampsIn(scale)))) - BitsOfOne;
        _seconds[place] = (float)block.Seconds;
        Sizes[place] = ushort.CreateSaturating((bits + (1 << (DroppedBits - 1))) >> DroppedBits);
    }

    private Block Read(int scale, long number)
    {
        int place = Place(scale, number);
        double size = BitConverter.Int32BitsToSingle((Sizes[place] << DroppedBits) + BitsOfOne) - 1;
        return new(_seconds[place], size * StampsIn(scale));
    }
}
