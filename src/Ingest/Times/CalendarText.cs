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

        Cursor afterDays = cursor;
        bool clockFirst = (cursor.DigitRun is 1 or 2 && cursor.Peek(cursor.DigitRun) == ':') || DayCount.TryTake(ref afterDays, out _);
        if (clockFirst)
        {
            if (!TryClock(ref cursor, ref stamp))
            {
                return false;
            }

            cursor.Skip(",");
            return cursor.AtEnd || (DateText.TryTake(ref cursor, order, ref stamp) && cursor.AtEnd);
        }

        if (!DateText.TryTake(ref cursor, order, ref stamp))
        {
            return false;
        }

        if (cursor.AtEnd)
        {
            return stamp.HasYear;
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
        if (!stamp.HasYear && cursor.DigitRun == 4)
        {
            stamp.SetYear(cursor.TakeDigits(4));
        }

        ReadOnlySpan<char> rest = text[cursor.Position..];
        if (!rest.IsEmpty && stamp.OffsetSeconds is null)
        {
            stamp.Zone = ZoneNames.Find(rest);
        }

        return rest.IsEmpty || stamp.Zone is not null || (stamp.OffsetSeconds is not null && IsZoneSuffix(rest));
    }

    /// <summary>Whether a word has something like 9:30:00 in it.</summary>
    public static bool HoldsClock(ReadOnlySpan<char> word) =>
        word.IndexOf(':') is > 0 and int colon
        && word[(colon - 1)..] is [>= '0' and <= '9', ':', >= '0' and <= '9', >= '0' and <= '9', ':', ..];

    // What Java, JavaScript and Go add after an offset: [Europe/Paris], (Central European Time) or CET.
    private static bool IsZoneSuffix(ReadOnlySpan<char> rest) =>
        rest is ['[', .., ']'] or ['(', .., ')']
        || ZoneNames.Find(rest) is not null
        || (rest.Length is 3 or 4 && !rest.ContainsAnyExceptInRange('A', 'Z'));

    private static bool TryClock(ref Cursor cursor, ref CalendarStamp stamp)
    {
        _ = DayCount.TryTake(ref cursor, out stamp.ElapsedDays);
        bool found = cursor.DigitRun > 2 ? TryPackedClock(ref cursor, ref stamp) : TryMarkedClock(ref cursor, ref stamp);
        if (!found)
        {
            return false;
        }

        stamp.Parts |= StampParts.Clock;
        if ((stamp.Parts & StampParts.Seconds) != 0 && char.IsAsciiDigit(cursor.Peek(1)))
        {
            stamp.HasColonBeforeFraction = cursor.Take(':');
            if (stamp.HasColonBeforeFraction || cursor.Take('.') || cursor.Take(','))
            {
                stamp.FractionDigits = cursor.DigitRun;
                stamp.Nanosecond = cursor.TakeFraction();
            }
        }

        cursor.Skip();
        if (CalendarWords.TryAmPm(ref cursor, out bool afternoon) && !stamp.TrySetAmPm(afternoon))
        {
            return false;
        }

        cursor.Skip();
        if (cursor.Peek(1) == '\0' && cursor.Take('Z'))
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
        if (run is not (4 or (>= 6 and <= 15)))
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
