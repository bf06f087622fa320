using StreamMtd.Ingest.Extras;
using StreamMtd.Ingest.Files.Formats;
using StreamMtd.Ingest.Primitives;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Files.Layout;

/// <summary>Finds the decimal mark of a column of numbers: from the options, the column, the other columns, and then the format.</summary>
internal static class DecimalMarkFinder
{
    private const int MajorityRatio = 10;

    /// <exception cref="BadInputException">The column has a number such as 1.234, and nothing shows what it means.</exception>
    public static DecimalMark Find(string fileName, Sample sample, int column, ParsedOptions options)
    {
        if (options.DecimalComma is { } given)
        {
            return given ? DecimalMark.Comma : DecimalMark.Point;
        }

        string[] cells = [.. sample.DistinctValues(column)];
        DecimalMark mark = ShownBy(cells) ?? ShownByOthers(sample) ?? UsualFor(sample.Format, cells);
        if (Array.Find(cells, cell => NumberText.Read(cell, mark, out _) == NumberText.Ambiguous) is { } example)
        {
            return ShownByNearlyAll(cells)
                ?? throw new BadInputException(
                    $"{fileName}: {Excerpt.Of(example)} in {sample.Label(column)} {NumberText.Ambiguous}. "
                        + "Give InputOptions.DecimalMark = point or InputOptions.DecimalMark = comma.");
        }

        return mark;
    }

    // One mistyped cell must not cost the file.
    private static DecimalMark? ShownByNearlyAll(string[] cells)
    {
        int points = cells.Count(cell => NumberText.MarkShownBy(cell) == DecimalMark.Point);
        int commas = cells.Count(cell => NumberText.MarkShownBy(cell) == DecimalMark.Comma);
        return points > MajorityRatio * commas ? DecimalMark.Point
            : commas > MajorityRatio * points ? DecimalMark.Comma
            : null;
    }

    // Null when no cell shows a mark, and Unknown when they disagree.
    private static DecimalMark? ShownBy(IEnumerable<string> cells) =>
        cells.Select(cell => NumberText.MarkShownBy(cell)).Where(mark => mark != DecimalMark.Unknown).Distinct().ToArray() switch
        {
            [] => null,
            [DecimalMark only] => only,
            _ => DecimalMark.Unknown,
        };

    // Only a table is written in one locale throughout. Cells with several marks may be addresses or versions.
    private static DecimalMark? ShownByOthers(Sample sample)
    {
        if (sample.Format is not DelimitedFormat)
        {
            return null;
        }

        IEnumerable<int> numeric = sample.Columns.Where(column => sample.Kinds[column] is not null);
        return ShownBy(numeric.SelectMany(sample.DistinctValues).Where(cell => cell.Count(letter => letter is '.' or ',') == 1));
    }

    private static DecimalMark UsualFor(RowFormat format, string[] cells)
    {
        if (format is JsonFormat or ParquetFormat)
        {
            return cells.Any(cell => cell.Contains(',')) ? DecimalMark.Unknown : DecimalMark.Point;
        }

        // Commas between columns go with a decimal point, but 1.020 beside 987 is more likely a thousand.
        bool mixesPoints = cells.Any(cell => cell.Contains('.')) && cells.Any(cell => cell.All(char.IsAsciiDigit));
        return format is DelimitedFormat { Separator: ',' } && !mixesPoints ? DecimalMark.Point : DecimalMark.Unknown;
    }
}
