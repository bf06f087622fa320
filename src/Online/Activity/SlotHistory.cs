using System.Runtime.InteropServices;
using System.Runtime.Serialization;

namespace StreamMtd.Online;

/// <summary>
/// One number for each slot of the last weeks, or NaN. A slot's place follows from its number, so a clock that jumps keeps its week.
/// </summary>
[DataContract]
internal struct SlotHistory(int daySlots, int weeks)
{
    public const int Days = 14;

    [DataMember(Order = 0)] private int _daySlots = daySlots;
    [DataMember(Order = 1)] private int _weeks = weeks;
    [DataMember(Order = 2)] private long _first;

    // The upper half of each float, which keeps its range and two or three digits. It grows as it fills, so a young key costs little.
    [DataMember(Order = 3)] private byte[]? _bytes;

    private readonly int Capacity => 7 * _weeks * _daySlots;

    private readonly Span<ushort> Values => MemoryMarshal.Cast<byte, ushort>(_bytes.AsSpan());

    public float this[long slot]
    {
        readonly get
        {
            int index = IndexOf(slot);
            return index < Values.Length ? BitConverter.UInt32BitsToSingle((uint)Values[index] << 16) : float.NaN;
        }
        set
        {
            _first = _bytes is null ? slot : _first;
            int index = IndexOf(slot);
            if (index >= Values.Length)
            {
                int known = Values.Length;
                Array.Resize(ref _bytes, sizeof(ushort) * Math.Min(Capacity, 2 * (index + 1)));
                Values[known..].Fill(ushort.MaxValue);
            }

            Values[index] = (ushort)((BitConverter.SingleToUInt32Bits(value) + 0x8000) >> 16);
        }
    }

    /// <summary>The slot's values on earlier days, sorted. Each is the greatest within that many slots of it.</summary>
    public readonly Span<float> OnEarlierDays(long slot, int reach, Span<float> buffer) => Earlier(slot, _daySlots, Days, reach, buffer);

    /// <summary>The same in earlier weeks.</summary>
    public readonly Span<float> InEarlierWeeks(long slot, int reach, Span<float> buffer) =>
        Earlier(slot, 7 * _daySlots, _weeks, reach, buffer);

    /// <summary>The least and the greatest in the day before the slot.</summary>
    public readonly (float Least, float Greatest) OverDayBefore(long slot)
    {
        float least = float.NaN;
        float greatest = float.NaN;
        for (long earlier = slot - _daySlots; earlier < slot; earlier++)
        {
            least = float.MinNumber(least, this[earlier]);
            greatest = float.MaxNumber(greatest, this[earlier]);
        }

        return (least, greatest);
    }

    private readonly int IndexOf(long slot) => (int)((((slot - _first) % Capacity) + Capacity) % Capacity);

    private readonly Span<float> Earlier(long slot, int cycleSlots, int cycles, int reach, Span<float> buffer)
    {
        int known = 0;
        for (int cycle = 1; cycle <= cycles; cycle++)
        {
            float greatest = float.NaN;
            for (int offset = -reach; offset <= reach; offset++)
            {
                greatest = float.MaxNumber(greatest, this[slot - (cycle * cycleSlots) + offset]);
            }

            if (!float.IsNaN(greatest))
            {
                buffer[known++] = greatest;
            }
        }

        buffer[..known].Sort();
        return buffer[..known];
    }
}
