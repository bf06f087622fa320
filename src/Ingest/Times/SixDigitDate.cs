namespace StreamMtd.Ingest.Times;

/// <summary>240314 before a clock, as in Hadoop's and MySQL's logs. A GPS receiver puts the day first, so the order is left open.</summary>
internal sealed class SixDigitDate : IDateSpelling
{
    /// <summary>The <see cref="CalendarStamp.UnorderedMark"/> of such a date.</summary>
    public const char Mark = '#';

    public bool TryRead(ref Cursor cursor, DateOrder order, ref CalendarStamp stamp)
    {
        if (cursor.DigitRun != 6 || cursor.Peek(6) is not (' ' or '_' or '-' or 'T'))
        {
            return false;
        }

        int first = cursor.TakeDigits(2);
        int second = cursor.TakeDigits(2);
        int third = cursor.TakeDigits(2);
        stamp.SetDate(first, second, third, CalendarStamp.FullYear(third), order);
        stamp.UnorderedMark = Mark;
        cursor.Skip("_-T");
        return second is >= 1 and <= 31 && (cursor.DigitRun == 6 || cursor.Peek(cursor.DigitRun) == ':');
    }
}
