namespace StreamMtd.Ingest.Times;

/// <summary>2024-03-14, 2024.03.14, 2024 Mar 14, and 20240314, which a packed clock may follow at once.</summary>
internal sealed class YearFirstDate : IDateSpelling
{
    public bool TryRead(ref Cursor cursor, DateOrder order, ref CalendarStamp stamp)
    {
        int run = cursor.DigitRun;
        if (run is not (4 or 8 or 12 or 14 or 17 or 20 or 23))
        {
            return false;
        }

        stamp.SetYear(cursor.TakeDigits(4));
        if (run > 4)
        {
            stamp.Month = cursor.TakeDigits(2);
            stamp.Day = cursor.TakeDigits(2);
            return true;
        }

        char mark = cursor.Next;
        if (mark is not ('-' or '/' or '.' or ' ') || !cursor.Take(mark))
        {
            return false;
        }

        // Spaces separate the parts only of a date whose month is a name.
        bool hasMonth = cursor.TryNumber(1, 2, out stamp.Month) ? mark != ' ' : CalendarWords.TryMonth(ref cursor, out stamp.Month);
        return hasMonth && cursor.Take(mark) && cursor.TryNumber(1, 2, out stamp.Day);
    }
}
