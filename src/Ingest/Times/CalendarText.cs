namespace StreamMtd.Ingest.Times;

/// <summary>
/// Reads dates and times in the spellings that files use, with no format given. The framework's parser is no use here:
/// it stops at 100 ns, and fills in what is missing from the machine's clock and culture.
/// </summary>
internal static class CalendarText
{
    /// <summary>
    /// False unless the whole text is a stamp. With no <paramref name="order"/>, an unordered date is filled in day first.
    /// </summary>
    public static bool TryParse(ReadOnlySpan<char> text, DateOrder order, out CalendarStamp stamp)
    {
        stamp = default;
        Cursor cursor = new(text);
        if (CalendarWords.TryWeekday(ref cursor))
        {
            cursor.Skip(",.");
        }

        bool clockFirst = cursor.DigitRun is 1 or 2 && cursor.Peek(cursor.DigitRun) == ':';
        if (clockFirst)
        {
            if (!TryClock(ref cursor, ref stamp))
            {
                return false;
            }

            cursor.Skip(",");
            return cursor.AtEnd || (TryDate(ref cursor, order, ref stamp) && cursor.AtEnd);
        }

        if (!TryDate(ref cursor, order, ref stamp))
        {
            return false;
        }

        if (cursor.AtEnd)
        {
            return (stamp.Parts & StampParts.Year) != 0;
        }

        cursor.Skip(",:_-TtD@");
        if (cursor.Word is "at")
        {
            cursor.Position += 2;
            cursor.Skip();
        }

        if (!TryClock(ref cursor, ref stamp))
        {
            return false;
        }

        // The C library puts the year last.
        if ((stamp.Parts & StampParts.Year) == 0 && cursor.DigitRun == 4)
        {
            stamp.Year = cursor.TakeDigits(4);
            stamp.Parts |= StampParts.Year;
        }

        return cursor.AtEnd || (stamp.OffsetSeconds is not null && IsZoneSuffix(text[cursor.Position..]));
    }

    /// <summary>Whether a word has something like 9:30:00 in it.</summary>
    public static bool HoldsClock(ReadOnlySpan<char> word) =>
        word.IndexOf(':') is > 0 and int colon
        && word[(colon - 1)..] is [>= '0' and <= '9', ':', >= '0' and <= '9', >= '0' and <= '9', ':', ..];

    // What Java, JavaScript and Go add after an offset: [Europe/Paris], (Central European Time) or CET.
    private static bool IsZoneSuffix(ReadOnlySpan<char> rest) =>
        rest is ['[', .., ']'] or ['(', .., ')'] || (rest.Length is 3 or 4 && !rest.ContainsAnyExceptInRange('A', 'Z'));

    private static bool TryDate(ref Cursor cursor, DateOrder order, ref CalendarStamp stamp)
    {
        stamp.Parts |= StampParts.Date;
        int run = cursor.DigitRun;
        if (run == 0)
        {
            if (!CalendarWords.TryMonth(ref cursor, out stamp.Month))
            {
                return false;
            }

            cursor.Skip(".-/");
            return TryDay(ref cursor, ref stamp) && TryYear(ref cursor, ref stamp);
        }

        if (run is 8 or 12 or 14 or 17)
        {
            stamp.Year = cursor.TakeDigits(4);
            stamp.Month = cursor.TakeDigits(2);
            stamp.Day = cursor.TakeDigits(2);
            stamp.Parts |= StampParts.Year;
            return true;
        }

        if (run == 4)
        {
            stamp.Year = cursor.TakeDigits(4);
            stamp.Parts |= StampParts.Year;
            char mark = cursor.Next;
            if (mark is not ('-' or '/' or '.' or ' ') || !cursor.Take(mark))
            {
                return false;
            }

            // Spaces separate the parts only of a date whose month is a name.
            bool hasMonth = cursor.TryNumber(1, 2, out stamp.Month) ? mark != ' ' : CalendarWords.TryMonth(ref cursor, out stamp.Month);
            return hasMonth && cursor.Take(mark) && cursor.TryNumber(1, 2, out stamp.Day);
        }

        if (!TryDay(ref cursor, ref stamp))
        {
            return false;
        }

        if (cursor.Next is '-' or '/' or '.' && char.IsAsciiDigit(cursor.Peek(1)))
        {
            return TryUnorderedDate(ref cursor, order, ref stamp);
        }

        cursor.Skip(".-/");
        return CalendarWords.TryMonth(ref cursor, out stamp.Month) && TryYear(ref cursor, ref stamp);
    }

    private static bool TryUnorderedDate(ref Cursor cursor, DateOrder order, ref CalendarStamp stamp)
    {
        char mark = cursor.Next;
        stamp.UnorderedMark = mark;
        int first = stamp.Day;
        if (!cursor.Take(mark) || !cursor.TryNumber(1, 2, out int second) || !cursor.Take(mark) || cursor.DigitRun is not (2 or 4))
        {
            return false;
        }

        bool fullYear = cursor.DigitRun == 4;
        int third = cursor.TakeDigits(cursor.DigitRun);
        int year = fullYear ? third : CalendarStamp.FullYear(third);
        (stamp.Year, stamp.Month, stamp.Day) = order switch
        {
            DateOrder.YearFirst => (CalendarStamp.FullYear(first), second, third),
            DateOrder.MonthFirst => (year, first, second),
            _ => (year, second, first),
        };
        stamp.Parts |= StampParts.Year;
        return true;
    }

    private static bool TryDay(ref Cursor cursor, ref CalendarStamp stamp)
    {
        bool found = cursor.TryNumber(1, 2, out stamp.Day);
        if (cursor.Word is "st" or "nd" or "rd" or "th")
        {
            cursor.Position += 2;
        }

        return found;
    }

    // After a named month the year may be missing, as in syslog, where the next number is the hour.
    private static bool TryYear(ref Cursor cursor, ref CalendarStamp stamp)
    {
        cursor.Skip(",.-/");
        int run = cursor.DigitRun;
        if (run == 4 || (run == 2 && cursor.Peek(2) != ':'))
        {
            stamp.Year = run == 4 ? cursor.TakeDigits(4) : CalendarStamp.FullYear(cursor.TakeDigits(2));
            stamp.Parts |= StampParts.Year;
        }

        return run is 1 or 2 or 4;
    }

    private static bool TryClock(ref Cursor cursor, ref CalendarStamp stamp)
    {
        bool found = cursor.DigitRun > 2 ? TryPackedClock(ref cursor, ref stamp) : TryMarkedClock(ref cursor, ref stamp);
        if (!found)
        {
            return false;
        }

        stamp.Parts |= StampParts.Clock;
        if ((stamp.Parts & StampParts.Seconds) != 0 && char.IsAsciiDigit(cursor.Peek(1)))
        {
            // After a colon come whole milliseconds, which are a fraction only when padded to three digits.
            if (cursor.Take(':'))
            {
                if (cursor.DigitRun is not (3 or 6 or 9))
                {
                    return false;
                }

                stamp.Nanosecond = cursor.TakeFraction();
            }
            else if (cursor.Take('.') || cursor.Take(','))
            {
                stamp.Nanosecond = cursor.TakeFraction();
            }
        }

        cursor.Skip();
        if (CalendarWords.TryAmPm(ref cursor, out bool afternoon) && !stamp.TrySetAmPm(afternoon))
        {
            return false;
        }

        cursor.Skip();
        if (cursor.Next is 'Z' && cursor.Peek(1) == '\0' && cursor.Take('Z'))
        {
            stamp.OffsetSeconds = 0;
        }
        else if (CalendarWords.TryZone(ref cursor, out int offset))
        {
            stamp.OffsetSeconds = offset;
        }

        cursor.Skip();
        return true;
    }

    private static bool TryPackedClock(ref Cursor cursor, ref CalendarStamp stamp)
    {
        int run = cursor.DigitRun;
        if (run is not (4 or 6 or 9 or 12 or 15))
        {
            return false;
        }

        stamp.Hour = cursor.TakeDigits(2);
        stamp.Minute = cursor.TakeDigits(2);
        if (run > 4)
        {
            stamp.Second = cursor.TakeDigits(2);
            stamp.Nanosecond = cursor.TakeFraction();
            stamp.Parts |= StampParts.Seconds;
        }

        return true;
    }

    private static bool TryMarkedClock(ref Cursor cursor, ref CalendarStamp stamp)
    {
        if (!cursor.TryNumber(1, 2, out stamp.Hour))
        {
            return false;
        }

        char mark = cursor.Next;
        int digitsMin = mark == ':' ? 1 : 2;
        if (mark is not (':' or '.' or '-') || !cursor.Take(mark) || !cursor.TryNumber(digitsMin, 2, out stamp.Minute))
        {
            return false;
        }

        if (!cursor.Take(mark))
        {
            // Otherwise a price after a date would pass for a clock.
            return mark == ':';
        }

        stamp.Parts |= StampParts.Seconds;
        return cursor.TryNumber(digitsMin, 2, out stamp.Second);
    }
}
