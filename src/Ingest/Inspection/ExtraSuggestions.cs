using StreamMtd.Ingest.Extras;
using StreamMtd.Ingest.Fields;
using StreamMtd.Ingest.Files.Layout;
using StreamMtd.Ingest.Primitives;

namespace StreamMtd.Ingest.Inspection;

/// <summary>Finds, from the sample, unused columns that could be the type or the mark.</summary>
internal static class ExtraSuggestions
{
    private const int ColumnsMax = 2;
    private const int TypesMax = 30;
    private const int ExamplesMax = 3;
    private const double NumberShareMin = 0.8;

    /// <summary>Each as a sentence.</summary>
    public static IEnumerable<string> For(FileLayout layout)
    {
        Sample sample = layout.Sample;

        // A column that rows are filtered by can still be the type or the mark.
        int[] unused = [.. layout.OtherColumns.Except(layout.Extras.Select(extra => extra.Column))];
        if (layout.ColumnOf(TypeColumn.Instance) is null)
        {
            IEnumerable<int> types = unused
                .Where(column => CouldBeType(sample, column))
                .OrderByDescending(column => ColumnNames.SaysType(sample.NameOf(column)));
            foreach (int column in types.Take(ColumnsMax))
            {
                yield return $"InputOptions.Type {sample.NameOrNumber(column)} tells apart {ListValues(sample, column)} within one stream.";
            }
        }

        if (layout.ColumnOf(MarkColumn.Instance) is null)
        {
            foreach (int column in unused.Where(column => CouldBeMark(sample, column)).Take(ColumnsMax))
            {
                yield return $"InputOptions.Mark {sample.NameOrNumber(column)} lets each row's {sample.Label(column)} inform forecasts.";
            }
        }
    }

    public static string ListValues(Sample sample, int column)
    {
        string[] values = [.. sample.DistinctValues(column).Take(ExamplesMax + 1)];
        string more = values.Length > ExamplesMax ? " and more" : "";
        return string.Join(", ", values.Take(ExamplesMax).Select(value => Excerpt.Of(value))) + more;
    }

    // Numbers that repeat are as likely to be prices, so they need a name such as status.
    private static bool CouldBeType(Sample sample, int column) =>
        sample.Repeats(column)
        && sample.DistinctValues(column).Count() <= TypesMax
        && (sample.Kinds[column] is null || ColumnNames.SaysType(sample.NameOf(column)));

    private static bool CouldBeMark(Sample sample, int column)
    {
        if (!ColumnNames.SaysMark(sample.NameOf(column)) || sample.DistinctValues(column).Count() < 2)
        {
            return false;
        }

        string[] cells = [.. sample.Data.Select(row => Sample.Cell(row, column)).Where(cell => cell.Length > 0)];
        int numbers = cells.Count(cell => NumberText.Read(cell, DecimalMark.Unknown, out _) is null or NumberText.Ambiguous);
        return numbers >= NumberShareMin * cells.Length;
    }
}
