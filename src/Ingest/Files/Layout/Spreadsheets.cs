using StreamMtd.Ingest.Times;

namespace StreamMtd.Ingest.Files.Layout;

/// <summary>The marks that a trip through a spreadsheet leaves on a column of times.</summary>
internal static class Spreadsheets
{
    /// <summary>Small numbers that, as days since 1899, all fall between 2000 and 2050.</summary>
    public static bool CouldBeSerialDates(TimeColumn column) =>
        column is { Style.Kind: TimeKind.Number, Times.Length: > 0 }
        && column.Style.Unit == TimeUnit.Second
        && column.Times.All(time => time / 1e9 is >= 36_526 and < 54_789);

    /// <summary>Whether such numbers are also called dates, or have long fractions that as days would all be whole milliseconds.</summary>
    public static bool AreLikelySerialDates(TimeColumn column) =>
        CouldBeSerialDates(column)
        && (
            column.Name.Contains("dat", StringComparison.OrdinalIgnoreCase)
            || (
                column.Times.Count(time => time % 1000 != 0) >= 5
                && column.Times.All(time => Math.Abs(Math.IEEERemainder(time % 1_000_000_000 * 0.0864, 1)) < 0.05)));

    /// <summary>Whether the stamps have lost so many digits that events share them.</summary>
    public static bool LookRounded(TimeColumn column)
    {
        int ties = column.Times.Length - column.Times.Distinct().Count();
        if (column.Style.Kind == TimeKind.Calendar)
        {
            return column.HasClock && column.Times.All(time => time % TimeUnit.Minute.Nanoseconds == 0) && 5 * ties > column.Times.Length;
        }

        // Scientific notation that stops short of the unit; or that written out again, which is zeros after six digits.
        bool shortened = column.Texts.All(text =>
            !PlainNumber.TryParse(text, column.Style.DecimalComma, out PlainNumber number)
            || (number is { Exponent: > 0, Digits: <= 15 } && (ties > 0 || number.Digits <= 6)));
        return column.Style.Kind == TimeKind.Epoch
            && (shortened || (2 * ties >= column.Times.Length && column.Times.All(time => time % 10_000_000_000_000 == 0)));
    }
}
