namespace StreamMtd.Ingest.Files.Layout;

/// <summary>Detects, from the sample, rows that were sent more than once.</summary>
internal static class CopyFinder
{
    /// <summary>
    /// Two events of one stamp may well look the same. So copies count only if some column tells all other rows apart, as an
    /// identifier does, or if a file that is not shuffled goes back to them from other stamps.
    /// </summary>
    public static int Count(FileLayout layout, bool isShuffled)
    {
        string[][] rows = [.. layout.Sample.KeptBy(layout.Filters).Where(row => layout.Time.JoinCells(row).Length > 0)];
        string[][] distinct = [.. rows.DistinctBy(row => string.Join('\n', row))];
        bool IsIdentifier(int column) => distinct.DistinctBy(row => Sample.Cell(row, column)).Count() == distinct.Length;
        bool IsAtNewStamp(string[] row, int i) => i == 0 || layout.Time.JoinCells(row) != layout.Time.JoinCells(rows[i - 1]);
        bool goesBack = !isShuffled && rows.Where(IsAtNewStamp).Except(distinct).Count() > rows.Length / 50;
        return goesBack || (distinct.Length >= 20 && layout.PlainColumns.Any(IsIdentifier)) ? rows.Length - distinct.Length : 0;
    }
}
