using System.Runtime.Serialization;

namespace StreamMtd.Online;

/// <summary>
/// The events a second that are usual in one half hour, and how low and how high they may be without surprise. NaN if unknown.
/// </summary>
[DataContract]
internal readonly record struct UsualRates(
    [property: DataMember(Order = 0)] float Low,
    [property: DataMember(Order = 1)] float Typical,
    [property: DataMember(Order = 2)] float High);

/// <summary>
/// A key's rate in each half hour of the last four weeks, by the local clock, and what that says of the half hour now beginning.
/// </summary>
[DataContract]
internal sealed class WeeklyProfile
{
    public const int SlotSeconds = 1800;
    public const int DaySlots = Clock.Day / SlotSeconds;

    private const int WeekSlots = 7 * DaySlots;
    private const int Weeks = 4;
    private const int Capacity = Weeks * WeekSlots;

    // NaN for a half hour that was not watched. One that an alert touched has its sign bit set.
    [DataMember(Order = 0)] private Ring<ushort> _rates;

    // The number of the half hour that the next rate belongs to, counted in local time from 1970.
    [DataMember(Order = 1)] private long? _slot;

    public int Days => (int)(_rates.Values.Length / DaySlots);

    /// <summary>Call as a half hour ends, with the number of the one that begins.</summary>
    public void Add(double rate, bool wasInAlert, long nextSlot)
    {
        // When the clocks go back the repeated hour is left out, and when they go forward the missing one is unknown.
        long missing = nextSlot - (_slot ?? nextSlot - 1) - 1;
        if (missing < 0)
        {
            return;
        }

        _rates.Add(ToBFloat16(wasInAlert ? -rate : rate), Capacity);
        for (long i = 0; i < Math.Min(missing, Capacity); i++)
        {
            _rates.Add(ToBFloat16(double.NaN), Capacity);
        }

        _slot = nextSlot;
    }

    public UsualRates Forecast()
    {
        Span<float> days = Known(DaySlots, 7, offset: 0, stackalloc float[7]);
        Span<float> weeks = Known(WeekSlots, Weeks, offset: 0, stackalloc float[Weeks]);
        float daily = Median(days);
        float weekly = Median(weeks);
        float low = float.MinNumber(daily, weekly);

        // Until a weekend has been seen, it may be as quiet as a night.
        if (weeks.IsEmpty && IsWeekend())
        {
            low = float.MinNumber(low, QuietestOfLastDay());
        }

        return new(low, weeks.IsEmpty ? daily : weekly, Days < 3 ? float.NaN : HighestNearby());
    }

    /// <summary>The rates must be sorted.</summary>
    public static float Median(ReadOnlySpan<float> sorted) =>
        sorted.IsEmpty ? float.NaN : (sorted[(sorted.Length - 1) / 2] + sorted[sorted.Length / 2]) / 2;

    // A float's upper half keeps its range and two or three digits, which is enough here and halves a key's largest array.
    private static ushort ToBFloat16(double rate) => (ushort)((BitConverter.SingleToUInt32Bits((float)rate) + 0x8000) >> 16);

    private float RateAt(int lag) => BitConverter.UInt32BitsToSingle((uint)_rates.Back(lag) << 16);

    // 1970 began on a Thursday.
    private bool IsWeekend() => _slot is { } slot && ((slot % WeekSlots) + WeekSlots) % WeekSlots / DaySlots is 2 or 3;

    /// <summary>This half hour in earlier cycles, sorted. One that was in an alert is an incident, and left out; two are a habit.</summary>
    private Span<float> Known(int cycleSlots, int cycles, int offset, Span<float> buffer)
    {
        int count = 0;
        int inAlert = 0;
        for (
            int lag = cycleSlots + offset;
            count < cycles && lag <= Math.Min((cycles * cycleSlots) + offset, _rates.Values.Length);
            lag += cycleSlots)
        {
            float rate = RateAt(lag);
            if (!float.IsNaN(rate))
            {
                buffer[count++] = rate;
            }

            if (float.IsNegative(rate) && !float.IsNaN(rate))
            {
                inAlert++;
            }
        }

        int kept = 0;
        foreach (float rate in buffer[..count])
        {
            if (inAlert > 1 || !float.IsNegative(rate))
            {
                buffer[kept++] = Math.Abs(rate);
            }
        }

        buffer[..kept].Sort();
        return buffer[..kept];
    }

    // A rush may come a little early or late, and on only one day of the week.
    private float HighestNearby()
    {
        Span<float> buffer = stackalloc float[7];
        float highest = float.NaN;
        for (int offset = -1; offset <= 1; offset++)
        {
            if (Known(DaySlots, 7, offset, buffer) is [.., float last])
            {
                highest = float.MaxNumber(highest, last);
            }
        }

        return highest;
    }

    private float QuietestOfLastDay()
    {
        float quietest = float.NaN;
        for (int lag = 1; lag <= Math.Min(DaySlots, _rates.Values.Length); lag++)
        {
            if (!float.IsNegative(RateAt(lag)))
            {
                quietest = float.MinNumber(quietest, RateAt(lag));
            }
        }

        return quietest;
    }
}
