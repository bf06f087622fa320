using StreamMtd.Ingest.Files.Formats;
using StreamMtd.Ingest.Times;

namespace StreamMtd.Ingest.Files.Layout;

internal sealed record SampleRow(string[] Cells, bool IsComment, long Line, string? Problem)
{
    public const int ColumnsMax = 1000;

    /// <summary>False for a plain comment. A row may begin with a key such as #general.</summary>
    public bool CouldBeData => Cells.Length > 0 && (!IsComment || Cells is [['#', not ' ', ..], _, ..]);

    /// <summary>Whether it has a clock, or begins with an epoch.</summary>
    public bool HoldsStamp => BeginsWithStamp || Cells.Any(cell => CalendarText.HoldsClock(cell));

    public bool BeginsWithStamp =>
        Cells.Length > 0
        && (TimeParser.IsEpoch(TimeParser.Unwrap(Cells[0]))
            || Cells.TakeWhile((cell, column) => IsAtBeginning(cell, column)).Any(cell => IsClock(cell)));

    /// <summary>A stamp such as Mon Mar 4 10:00:00 takes four words, and a label such as Exception: has a message after it.</summary>
    public static bool IsAtBeginning(ReadOnlySpan<char> word, int column) =>
        column < 4 && word is not [.., not (>= '0' and <= '9' or 'Z'), ':'];

    /// <summary>As against code that quotes one.</summary>
    public static bool IsClock(ReadOnlySpan<char> word) => word is [>= '0' and <= '9', ..] && CalendarText.HoldsClock(word);

    public static List<SampleRow> Read(RowFormat format)
    {
        List<SampleRow> sample = [];
        using Rows rows = format.Open(null);
        int counted = 0;
        int size = 0;
        while (counted < RowFormat.SampleRowsMax && size < RowFormat.SampleCharactersMax && rows.MoveNext())
        {
            string[] cells = [.. Enumerable.Range(0, Math.Min(rows.Width, ColumnsMax)).Select(column => rows[column].ToString())];
            sample.Add(new(cells, rows.IsComment, rows.Line, rows.Problem));
            size += cells.Sum(cell => cell.Length + 16) + 16;
            counted += rows.IsComment ? 0 : 1;
        }

        return sample;
    }
}
