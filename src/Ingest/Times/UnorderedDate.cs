namespace StreamMtd.Ingest.Times;

/// <summary>03/04/2024 and 03.04.24, whose order the text does not show; or with no year, as logcat's 03-04.</summary>
internal sealed class UnorderedDate : IDateSpelling
{
    public bool TryRead(ref Cursor cursor, DateOrder order, ref CalendarStamp stamp)
    {
        int start = cursor.Position;
        if (!cursor.TryNumber(1, 2, out int first) || cursor.Next is not (var mark and ('-' or '/' or '.')))
        {
            return false;
        }

        cursor.Position++;
        stamp.UnorderedMark = mark;
        if (!cursor.TryNumber(1, 2, out int second))
        {
            return false;
        }

        bool isPadded = cursor.Position - start == 5;
        if (!cursor.Take(mark) || cursor.DigitRun == 0)
        {
            (stamp.Month, stamp.Day) = order is DateOrder.MonthFirst or DateOrder.YearFirst ? (first, second) : (second, first);
            return (isPadded || mark == '/') && first is >= 1 and <= 31 && second is >= 1 and <= 31;
        }

        int run = cursor.DigitRun;
        if (run is not (2 or 4))
        {
            return false;
        }

        int third = cursor.TakeDigits(run);
        stamp.SetDate(first, second, third, run == 4 ? third : CalendarStamp.FullYear(third), order);
        return true;
    }
}
