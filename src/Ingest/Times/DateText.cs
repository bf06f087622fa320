namespace StreamMtd.Ingest.Times;

/// <summary>Reads the date of a stamp, in any of its spellings.</summary>
internal static class DateText
{
    /// <summary>The <see cref="CalendarStamp.UnorderedMark"/> of a date such as 240314.</summary>
    public const char SixDigitMark = '#';

    private static readonly Spelling[] Spellings = [TryYearFirst, TryUnordered, TryNamedMonth, TrySixDigits, TryKlog];

    // If it returns false, the cursor and the stamp are thrown away.
    private delegate bool Spelling(ref Cursor cursor, DateOrder order, ref CalendarStamp stamp);

    /// <summary>The order is for a date that does not show its own. If it is unknown, the day is taken to come first.</summary>
    public static bool TryTake(ref Cursor cursor, DateOrder order, ref CalendarStamp stamp)
    {
        foreach (Spelling spelling in Spellings)
        {
            Cursor after = cursor;
            CalendarStamp dated = stamp;
            if (spelling(ref after, order, ref dated))
            {
                cursor = after;
                stamp = dated with { Parts = dated.Parts | StampParts.Date };
                return true;
            }
        }

        return false;
    }

    // 2024-03-14, 2024.03.14, 2024 Mar 14, and 20240314, which a packed clock may follow at once.
    private static bool TryYearFirst(ref Cursor cursor, DateOrder order, ref CalendarStamp stamp)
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

    // 03/04/2024 and 03.04.24, whose order the text does not show; or with no year, as logcat's 03-04.
    private static bool TryUnordered(ref Cursor cursor, DateOrder order, ref CalendarStamp stamp)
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

    // 14 Mar 2024, March 14th, 2024 and 14/Mar/2024, or with no year, as in syslog.
    private static bool TryNamedMonth(ref Cursor cursor, DateOrder order, ref CalendarStamp stamp)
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

    // 240314 before a clock, as in Hadoop's and MySQL's logs. A GPS receiver puts the day first, so the order is left open.
    private static bool TrySixDigits(ref Cursor cursor, DateOrder order, ref CalendarStamp stamp)
    {
        if (cursor.DigitRun != 6 || cursor.Peek(6) is not (' ' or '_' or '-' or 'T'))
        {
            return false;
        }

        int first = cursor.TakeDigits(2);
        int second = cursor.TakeDigits(2);
        int third = cursor.TakeDigits(2);
        stamp.SetDate(first, second, third, CalendarStamp.FullYear(third), order);
        stamp.UnorderedMark = SixDigitMark;
        cursor.Skip("_-T");
        return second is >= 1 and <= 31 && (cursor.DigitRun == 6 || cursor.Peek(cursor.DigitRun) == ':');
    }

    // I0314, as in klog and glog: a level's letter, perhaps the year, and the month and day.
    private static bool TryKlog(ref Cursor cursor, DateOrder order, ref CalendarStamp stamp)
    {
        if (cursor.Next is not ('D' or 'I' or 'W' or 'E' or 'F'))
        {
            return false;
        }

        cursor.Position++;
        int run = cursor.DigitRun;
        if (run is not (4 or 8) || cursor.Peek(run) != ' ')
        {
            return false;
        }

        if (run == 8)
        {
            stamp.SetYear(cursor.TakeDigits(4));
        }

        stamp.Month = cursor.TakeDigits(2);
        stamp.Day = cursor.TakeDigits(2);
        return true;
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
