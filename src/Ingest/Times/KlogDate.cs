namespace StreamMtd.Ingest.Times;

/// <summary>I0314, as in klog and glog: a level's letter, perhaps the year, and the month and day.</summary>
internal sealed class KlogDate : IDateSpelling
{
    public bool TryRead(ref Cursor cursor, DateOrder order, ref CalendarStamp stamp)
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
}
