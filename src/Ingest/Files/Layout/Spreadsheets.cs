using StreamMtd.Ingest.Fields;
using StreamMtd.Ingest.Times;

namespace StreamMtd.Ingest.Files.Layout;

/// <summary>Detects what saving from a spreadsheet does to a column of times.</summary>
internal static class Spreadsheets
{
    /// <summary>Whether numbers in the range of serial dates have fractions, a known name, and as days span under 400.</summary>
    public static bool ArePossiblySerialDates(TimeColumn column) =>
        AreInSerialDateRange(column)
        && column.HasFractions
        && column.Times.Max() - column.Times.Min() < 400e9
        && column.Rank != NameRank.Unknown;

    /// <summary>Whether such numbers are called dates, or have long fractions that as days would all be whole milliseconds.</summary>
    public static bool AreLikelySerialDates(TimeColumn column)
    {
        if (!AreInSerialDateRange(column))
        {
            return false;
        }

        if (column.Name.Contains("dat", StringComparison.OrdinalIgnoreCase))
        {
            return true;
        }

        bool hasLongFractions = column.Times.Count(time => time % 1000 != 0) >= 5;
        return hasLongFractions && column.Times.All(time => Math.Abs(Math.IEEERemainder(time % 1_000_000_000 * 0.0864, 1)) < 0.05);
    }

    /// <summary>Whether the stamps have lost so many digits that events share them.</summary>
    public static bool LookRounded(TimeColumn column)
    {
        int ties = column.Times.Length - column.Times.Distinct().Count();
        if (column.Style.Kind == TimeKind.Calendar)
        {
            return column.HasClock && column.Times.All(time => time % TimeUnit.Minute.Nanoseconds == 0) && 5 * ties > column.Times.Length;
        }

        if (column.Style.Kind != TimeKind.Epoch)
        {
            return false;
        }

        // Scientific notation that stops short of the unit; or that written out again, which is zeros after six digits.
        bool IsShortened(PlainNumber number) => number is { Exponent: > 0, Digits: <= 15 } && (ties > 0 || number.Digits <= 6);
        bool shortened = column.Texts.All(text =>
            !PlainNumber.TryParse(text, column.Style.DecimalComma, out PlainNumber number) || IsShortened(number));
        bool zeroFilled = 2 * ties >= column.Times.Length && column.Times.All(time => time % 10_000_000_000_000 == 0);
        return shortened || zeroFilled;
    }

    /// <summary>A value such as 20240314.0 or 20,240,314 in a column that is named as a date, or null.</summary>
    public static string? FindReformattedDate(Sample sample) =>
        sample.Columns
            .Where(column => sample.NameOf(column).Contains("dat", StringComparison.OrdinalIgnoreCase))
            .Select(column => sample.DistinctValues(column).FirstOrDefault(""))
            .FirstOrDefault(text =>
                !text.All(char.IsAsciiDigit) && (IsPackedDate(text, decimalComma: false) || IsPackedDate(text, decimalComma: true)));

    private static bool IsPackedDate(string text, bool decimalComma) =>
        PlainNumber.TryParse(text, decimalComma, out PlainNumber number) && number.ToDouble() is >= 19_000_101 and <= 21_001_231;

    // Small numbers that, as days since 1899, all fall between 2000 and 2050.
    private static bool AreInSerialDateRange(TimeColumn column) =>
        column is { Style.Kind: TimeKind.Number, Times.Length: > 0 }
        && column.Style.Unit == TimeUnit.Second
        && column.Times.All(time => time / 1e9 is >= 36_526 and < 54_789);
}
