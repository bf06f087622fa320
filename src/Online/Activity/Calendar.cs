using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>A key's open hours, and the zone whose days and weeks it follows.</summary>
internal sealed record Calendar(OpenClock Hours, TimeZoneInfo Zone)
{
    /// <summary>The slot of that length which holds the instant: its number by the local clock, counted from 1970, and its end.</summary>
    public (long Number, EventTime End) SlotAt(EventTime time, int seconds)
    {
        long length = seconds * 1_000_000_000L;
        long index = Math.DivRem(time.Nanoseconds, length, out long rest) - (rest < 0 ? 1 : 0);
        return (index + (long)Math.Floor(OffsetAt(time) / seconds), new(long.CreateSaturating((Int128)(index + 1) * length)));
    }

    public double OffsetAt(EventTime time) => Zone == TimeZoneInfo.Utc ? 0 : Zone.GetUtcOffset(time.ToDateTimeOffset()).TotalSeconds;

    // 1970 began on a Thursday.
    public static bool IsWeekend(long slot, int daySlots) => (((long)Math.Floor((double)slot / daySlots) % 7) + 7) % 7 is 2 or 3;
}
