using StreamMtd.Ingest.Extras;
using StreamMtd.Ingest.Fields;
using StreamMtd.Ingest.Times;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Files.Layout;

/// <summary>Columns that seem to hold counts or running totals, and the option that would read them as such.</summary>
internal sealed record Totals(CountColumn Option, int[] Columns);

/// <summary>Detects, from the sample, rows that are totals for equal periods and not single events.</summary>
internal static class TotalsFinder
{
    private const int WaitsMin = 4;
    private const int KeyColumnsMax = 3;
    private const int ChangesMin = 10;

    // These allow for months, for weekdays only, and for a few missing rows.
    private const double WaitTolerance = 0.1;
    private const double EvenShareMin = 0.75;

    /// <summary>Null when there are none, or the options already read them as they seem to be.</summary>
    public static Totals? Find(FileLayout layout)
    {
        List<Row> rows = ReadRows(layout);
        Row[][][] groupings =
        [
            .. KeyColumns(layout)
                .Select(key => rows.GroupBy(row => key is { } column ? Sample.Cell(row.Cells, column) : "").Select(InOrder).ToArray()),
        ];
        if (layout.ColumnOf(CountColumn.Counter) is { } counter)
        {
            return AsCandidate(counter, groupings[0]) is { IsRising: false, Changes: >= ChangesMin }
                ? new(CountColumn.Instance, [counter])
                : null;
        }

        if (layout.Counts is { } count)
        {
            return groupings.Any(series => AsCandidate(count, series) is { IsRising: true, Changes: >= ChangesMin })
                ? new(CountColumn.Counter, [count])
                : null;
        }

        return Array.Find(groupings, AreEvenlySpaced) is { } even ? FindCounts(layout, even) : null;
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

    private static Totals? FindCounts(FileLayout layout, Row[][] series)
    {
        Sample sample = layout.Sample;
        Candidate[] numeric =
        [
            .. layout
                .PlainColumns.Select(column => AsCandidate(column, series))
                .OfType<Candidate>()
                .Where(found => found.CouldBeTotals && !ColumnNames.SaysNoCount(sample.NameOf(found.Column)))
                .OrderBy(found => found.IsRising),
        ];
        Candidate[] named = Array.FindAll(numeric, found => ColumnNames.SaysCount(sample.NameOf(found.Column)));
        Candidate[] likely = named.Length > 0 ? named : Array.FindAll(numeric, found => found is { IsWhole: true, Changes: > 0 });
        int[] columns = [.. likely.Where(found => found.IsRising == likely[0].IsRising).Select(found => found.Column)];
        return columns.Length == 0 ? null : new(likely[0].IsRising ? CountColumn.Counter : CountColumn.Instance, columns);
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
        bool isSequence = isRising && (rises < ChangesMin || 4 * steps.Count(step => step == 1) >= 3 * steps.Length);
        return new(column, all.All(double.IsInteger), rises + falls, isRising, CouldBeTotals: !isSequence && all.Any(value => value > 1));
    }

    // NaN for text. 1,234 is taken for a thousand, and 1.234 for a fraction.
    private static double NumberIn(string cell)
    {
        _ = NumberText.Read(cell, DecimalMark.Point, out double withPoint);
        _ = NumberText.Read(cell, DecimalMark.Comma, out double withComma);
        return cell.Contains('.') && withPoint >= 0 ? withPoint : double.MaxNumber(withPoint, withComma);
    }

    private sealed record Row(EventTime Time, string[] Cells);

    private sealed record Candidate(int Column, bool IsWhole, int Changes, bool IsRising, bool CouldBeTotals);
}
