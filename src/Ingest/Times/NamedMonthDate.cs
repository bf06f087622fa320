namespace StreamMtd.Ingest.Times;

/// <summary>14 Mar 2024, March 14th, 2024 and 14/Mar/2024, or with no year, as in syslog.</summary>
internal sealed class NamedMonthDate : IDateSpelling
{
    public bool TryRead(ref Cursor cursor, DateOrder order, ref CalendarStamp stamp)
    {
        bool isDayFirst = TryDay(ref cursor, ref stamp);
        cursor.Skip(isDayFirst ? ".-/" : "");
        if (!CalendarWords.TryMonth(ref cursor, out stamp.Month))
        {
            return false;
        }

        cursor.Skip(".-/");
        return (isDayFirst || TryDay(ref cursor, ref stamp)) && TryYear(ref cursor, ref stamp);
    }

    private static bool TryDay(ref Cursor cursor, ref CalendarStamp stamp)
    {
        bool found = cursor.TryNumber(1, 2, out stamp.Day);
        if (found && cursor.Word is "st" or "nd" or "rd" or "th")
        {
            cursor.Position += 2;
        }

        return found;
    }

    // With no year, the next number is the hour.
    private static bool TryYear(ref Cursor cursor, ref CalendarStamp stamp)
    {
        cursor.Skip(",.-/");
        int run = cursor.DigitRun;
        if (run == 4 || (run == 2 && cursor.Peek(2) != ':'))
        {
            stamp.SetYear(run == 4 ? cursor.TakeDigits(4) : CalendarStamp.FullYear(cursor.TakeDigits(2)));
        }

        return run is 1 or 2 or 4;
    }
}
