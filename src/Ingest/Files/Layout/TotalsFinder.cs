using StreamMtd.Ingest.Extras;
using StreamMtd.Ingest.Fields;
using StreamMtd.Ingest.Times;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Files.Layout;

/// <summary>Detects, from the sample, rows that are totals for equal periods and not single events.</summary>
internal static class TotalsFinder
{
    private const int WaitsMin = 4;
    private const int KeyColumnsMax = 3;

    // These allow for months, for weekdays only, and for a few missing rows.
    private const double WaitTolerance = 0.1;
    private const double EvenShareMin = 0.75;

    /// <summary>The column that seems to hold the counts. Null when there is none, or the options name one.</summary>
    public static int? Find(FileLayout layout)
    {
        if (layout.ColumnOf(CountColumn.Instance) is not null)
        {
            return null;
        }

        List<Row> rows = ReadRows(layout);
        foreach (int? key in KeyColumns(layout))
        {
            Row[][] series = [.. rows.GroupBy(row => key is { } column ? Sample.Cell(row.Cells, column) : "").Select(InOrder)];
            if (AreEvenlySpaced(series))
            {
                return FindCounts(layout, series);
            }
        }

        return null;
    }

    private static Row[] InOrder(IEnumerable<Row> rows) => [.. rows.OrderBy(row => row.Time.Nanoseconds)];

    private static List<Row> ReadRows(FileLayout layout)
    {
        TimeParser parser = new(layout.Style);
        List<Row> rows = [];
        foreach (string[] cells in layout.Sample.KeptBy(layout.Filters))
        {
            if (parser.Parse(layout.Time.JoinCells(cells), out EventTime time) == TimeProblem.None)
            {
                rows.Add(new(time, cells));
            }
        }

        return rows;
    }

    // With no key given, a column of text may still tell several series apart.
    private static int?[] KeyColumns(FileLayout layout)
    {
        IEnumerable<int> text = layout.Sample.Columns.Where(column => layout.Sample.Kinds[column] is null);
        return layout.Key is null ? [null, .. text.Take(KeyColumnsMax)] : [layout.Key];
    }

    private static bool AreEvenlySpaced(Row[][] series)
    {
        double[][] waits = [.. series.Select(rows => rows.Zip(rows.Skip(1), (row, next) => next.Time.SecondsSince(row.Time)).ToArray())];
        double[] all = [.. waits.SelectMany(own => own)];
        if (all.Length < WaitsMin)
        {
            return false;
        }

        // A key with few waits would agree with its own median, so it is held to that of all keys.
        double common = Median(all);
        int even = waits.Sum(own => CountNear(own, own.Length < WaitsMin ? common : Median(own)));
        return even >= EvenShareMin * all.Length;
    }

    private static double Median(double[] values) => values.Order().ElementAt(values.Length / 2);

    private static int CountNear(double[] waits, double usual) => waits.Count(wait => Math.Abs(wait - usual) < WaitTolerance * usual);

    private static int? FindCounts(FileLayout layout, Row[][] series)
    {
        Sample sample = layout.Sample;
        Candidate[] numeric = [.. layout.OtherColumns.Select(column => AsCandidate(column, series)).OfType<Candidate>()];
        if (Array.Find(numeric, found => ColumnNames.SaysCount(sample.NameOf(found.Column)) && found.CouldBeTotals) is { } named)
        {
            return named.Column;
        }

        return
            Array.FindAll(numeric, found => found.IsWhole) is [{ CouldBeTotals: true, Varies: true } only]
            && !ColumnNames.SaysNoCount(sample.NameOf(only.Column))
            ? only.Column
            : null;
    }

    // Null unless nearly every cell is a number from 0 up.
    private static Candidate? AsCandidate(int column, Row[][] series)
    {
        double[][] values =
        [
            .. series.Select(rows => rows.Select(row => NumberIn(Sample.Cell(row.Cells, column))).Where(value => value >= 0).ToArray()),
        ];
        double[] all = [.. values.SelectMany(own => own)];
        if (all.Length < 0.9 * series.Sum(rows => rows.Length))
        {
            return null;
        }

        // A sequence number or a running total falls only when it starts over.
        double[] steps = [.. values.SelectMany(own => own.Zip(own.Skip(1), (value, next) => next - value))];
        int rises = steps.Count(step => step > 0);
        int falls = steps.Count(step => step < 0);
        bool isRising = rises > 8 * falls;
        return new(column, all.All(double.IsInteger), Varies: rises + falls > 0, CouldBeTotals: !isRising && all.Any(value => value > 1));
    }

    // NaN for text. 1,234 is taken for a thousand, and 1.234 for a fraction.
    private static double NumberIn(string cell)
    {
        _ = NumberText.Read(cell, DecimalMark.Point, out double withPoint);
        _ = NumberText.Read(cell, DecimalMark.Comma, out double withComma);
        return cell.Contains('.') && withPoint >= 0 ? withPoint : double.MaxNumber(withPoint, withComma);
    }

    private sealed record Row(EventTime Time, string[] Cells);

    private sealed record Candidate(int Column, bool IsWhole, bool Varies, bool CouldBeTotals);
}
