using StreamMtd.Ingest.Fields;

namespace StreamMtd.Ingest.Files.Layout;

/// <summary>Tells the header from the titles and comments above it and the data below.</summary>
/// <remarks>In a log any line of prose has columns, so a header must name a time, or have just as many words as all rows below.</remarks>
internal sealed class HeaderFinder(List<SampleRow> rows, ColumnKinds kinds, bool isLog, string? timeName)
{
    private const int Nearby = 5;

    private int Width => kinds.Width;

    public (string[]? Header, int RowsBeforeData) Find()
    {
        int firstData = rows.FindIndex(row => row.CouldBeData && kinds.Fit(row.Cells));
        int searched = firstData < 0 ? Math.Min(rows.Count, Nearby) : firstData;

        // A title that holds a date or a count passes for data, but then a plain header follows it closely.
        int plainHeader = rows.FindIndex(0, Math.Min(rows.Count, searched + Nearby), IsPlainHeader);
        searched = Math.Max(searched, plainHeader + 1);
        Candidate[] candidates = [.. rows.Take(searched).Select(AsCandidate).OfType<Candidate>()];
        if (candidates.Length == 0)
        {
            return (null, Math.Max(0, firstData));
        }

        Candidate best = candidates.MaxBy(row =>
            (row.Rank >= NameRank.SomeTime, row.Filled, row.Rank == NameRank.Time, firstData < 0 ? -row.Index : row.Index))!;

        // R leaves the column of row names out of the header.
        bool shifted = best.Cells.Length == Width - 1 && AreNumberedFromOne(rows.Skip(best.Index + 1).Take(3));
        return (shifted ? ["", .. best.Cells] : best.Cells, best.Index + 1);
    }

    private static bool AreNumberedFromOne(IEnumerable<SampleRow> data) =>
        data.Index().All(row => row.Item.Cells is [string first, .., [_, ..]] && first == $"{row.Index + 1}");

    private NameRank RankOf(string cell) =>
        timeName is not null && cell.Any(char.IsLetter) && ColumnNames.Fold(timeName) == ColumnNames.Fold(cell)
            ? NameRank.Time
            : ColumnNames.Rank(cell);

    private bool IsPlainHeader(SampleRow row) =>
        !row.IsComment
        && row.Cells.Length == Width
        && !kinds.Fit(row.Cells)
        && row.Cells.Where((cell, column) => kinds[column] is not null && RankOf(cell) == NameRank.Time).Any();

    private Candidate? AsCandidate(SampleRow row, int index)
    {
        string[] cells = row.IsComment ? Uncomment(row.Cells) : row.Cells;
        NameRank rank = cells.Max(RankOf);
        int filled = Math.Min(Width, cells.Count(cell => cell.Length > 0));
        NameRank leastRank = row.CouldBeData ? NameRank.SomeTime : NameRank.Time;
        bool namesTime = cells.Length == Width && rank >= leastRank;
        bool fillsTable = 2 * filled > Width || (rank >= NameRank.SomeTime && cells.Length >= Width);
        bool headsTable =
            !row.IsComment
            && cells.All(cell => cell is [char first, ..] && char.IsLetter(first) && !cell.Contains(':'))
            && rows.Skip(index).SkipLast(1).All(later => later.Cells.Length == Width);
        bool fits = row.IsComment || isLog ? namesTime || (headsTable && cells.Length == Width) : fillsTable;
        return fits ? new(cells, index, rank, filled) : null;
    }

    private string[] Uncomment(string[] cells)
    {
        string first = cells[0].TrimStart('#', '/', ' ');
        return first.Length == 0 && cells.Length > Math.Max(1, Width) ? cells[1..] : [first, .. cells[1..]];
    }

    private sealed record Candidate(string[] Cells, int Index, NameRank Rank, int Filled);
}
