namespace StreamMtd.Ingest.Times;

/// <summary>One way to write the date of a stamp.</summary>
internal interface IDateSpelling
{
    /// <summary>If it returns false, the caller throws the cursor and the stamp away.</summary>
    /// <param name="cursor">At the start of the date.</param>
    /// <param name="order">For a date that does not show its own. If it is unknown, the day is taken to come first.</param>
    /// <param name="stamp">Takes the parts that are found.</param>
    bool TryRead(ref Cursor cursor, DateOrder order, ref CalendarStamp stamp);
}
