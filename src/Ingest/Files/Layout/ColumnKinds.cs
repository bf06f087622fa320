using StreamMtd.Ingest.Times;

namespace StreamMtd.Ingest.Files.Layout;

/// <summary>Which columns hold numbers or stamps, roughly: enough to tell a header from data, and one format from another.</summary>
internal sealed class ColumnKinds
{
    private readonly TimeFormat? _format;
    private readonly TimeKind?[] _kinds;

    /// <summary>Takes the rows of the usual width, and any format that the user gave for the times.</summary>
    public ColumnKinds(string[][] rows, int width, TimeFormat? format)
    {
        _format = format;
        _kinds = [.. Enumerable.Range(0, width).Select(column => CommonKind([.. rows.Select(cells => cells[column])]))];
    }

    public int Width => _kinds.Length;

    /// <summary>Whether some column holds dates, clocks or epochs.</summary>
    public bool HasStamps => _kinds.Any(kind => kind is TimeKind.Calendar or TimeKind.Epoch);

    public bool HasNumbers => _kinds.Any(kind => kind is not null);

    /// <summary>Null for a column of text.</summary>
    public TimeKind? this[int column] => column < Width ? _kinds[column] : null;

    /// <summary>Whether this row has the usual kind in half of the columns of numbers or stamps, or in one of stamps.</summary>
    public bool Fit(string[] cells)
    {
        int[] typed = [.. Enumerable.Range(0, Width).Where(column => _kinds[column] is not null)];
        int[] alike = [.. typed.Where(column => AreAlike(KindOf(Sample.Cell(cells, column)), _kinds[column]))];
        return alike.Length > 0 && (2 * alike.Length >= typed.Length || alike.Any(column => _kinds[column] != TimeKind.Number));
    }

    private static bool AreAlike(TimeKind? found, TimeKind? usual) =>
        found is not null && (found == TimeKind.Calendar) == (usual == TimeKind.Calendar);

    private TimeKind? CommonKind(string[] cells)
    {
        TimeKind[] kinds = [.. cells.Select(KindOf).OfType<TimeKind>()];
        return kinds.Length > 0 && 4 * kinds.Length >= cells.Length ? kinds.CountBy(kind => kind).MaxBy(kind => kind.Value).Key : null;
    }

    private TimeKind? KindOf(string cell)
    {
        ReadOnlySpan<char> text = TimeParser.Unwrap(cell);
        if (text.Length > TimeParser.LengthMax)
        {
            return null;
        }

        if (_format?.TryMatch(text, out _) == true)
        {
            return TimeKind.Calendar;
        }

        if (PlainNumber.TryParse(text, decimalComma: false, out PlainNumber number)
            || PlainNumber.TryParse(text, decimalComma: true, out number))
        {
            return number.WholeDigits >= 9 ? TimeKind.Epoch : TimeKind.Number;
        }

        return CalendarText.TryParse(text, DateOrder.DayFirst, out _) ? TimeKind.Calendar : null;
    }
}
