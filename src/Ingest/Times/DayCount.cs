namespace StreamMtd.Ingest.Times;

/// <summary>
/// The days before the clock of a timespan: 0D from kdb+, "0 days" from pandas, "1 day," from Python, and "1." from .NET.
/// </summary>
internal static class DayCount
{
    public static bool TryTake(ref Cursor cursor, out int days)
    {
        Cursor after = cursor;
        if (!after.TryNumber(1, 3, out days) || !TryUnit(ref after) || after.DigitRun is not (1 or 2) || after.Peek(after.DigitRun) != ':')
        {
            days = 0;
            return false;
        }

        cursor = after;
        return true;
    }

    private static bool TryUnit(ref Cursor cursor)
    {
        if (cursor.Take('D') || cursor.Take('.'))
        {
            return true;
        }

        cursor.Skip();
        ReadOnlySpan<char> word = cursor.Word;
        cursor.Position += word.Length;
        cursor.Skip(",");
        return word is "day" or "days";
    }
}
