using StreamMtd.Ingest.Fields;
using StreamMtd.Ingest.Files;
using StreamMtd.Ingest.Files.Layout;
using StreamMtd.Ingest.Primitives;
using StreamMtd.Ingest.Times;
using StreamMtd.Model;

namespace StreamMtd.Cli.Input;

/// <summary>The text that <c>inspect</c> shows.</summary>
internal sealed class Inspection
{
    private const int KeysShown = 10;
    private const int ColumnsShown = 40;

    private readonly EventInput _input;
    private readonly Dictionary<string, KeyTiming> _busiest;
    private readonly EventTime _first;
    private readonly EventTime _last;

    public Inspection(EventInput input, TimingOptions timing, Action<double> progress, CancellationToken stopping)
    {
        _input = input;
        _busiest = input
            .Keys.OrderByDescending(key => input.File.Survey.Keys[key].Count)
            .Take(KeysShown)
            .ToDictionary(key => key, key => new KeyTiming(key, timing));
        EventTime? first = null;
        foreach (StreamEvent item in input.Read(progress))
        {
            stopping.ThrowIfCancellationRequested();
            first = first ?? item.Time;
            _last = item.Time;
            _busiest.GetValueOrDefault(item.Key)?.Add(item.Time);
        }

        _first = first.GetValueOrDefault();
    }

    private FileLayout Layout => _input.File.Layout;

    public void Write(TextWriter output)
    {
        WriteTable(output, Facts().Select(fact => new[] { fact.Name, fact.Value }));
        output.WriteLine();
        WriteTable(
            output,
            [
                ["column", "name", "first value", "used as"],
                .. Enumerable.Range(0, Math.Min(Layout.Sample.Width, ColumnsShown)).Select(DescribeColumn),
            ]);
        output.WriteLine();
        WriteTable(
            output,
            [
                ["key", "events", "ties", "resolution", "median wait", "longest wait", "breaks"],
                .. _busiest.Values.Select(DescribeKey),
            ]);
        Survey survey = _input.File.Survey;
        WriteList(output, "Bad rows", survey.BadExamples);
        WriteList(output, "Set aside", survey.WildExamples);
        WriteList(output, "Warnings", [.. _input.File.Doubts()]);
        WriteList(output, "Suggestions", [.. Suggestions()]);
    }

    private static void WriteTable(TextWriter output, IEnumerable<string[]> table)
    {
        string[][] rows = [.. table.Select(row => Array.ConvertAll(row, TextLog.Printable))];
        int[] widths = [.. rows[0].Select((_, column) => rows.Max(row => row[column].Length))];
        foreach (string[] row in rows)
        {
            output.WriteLine(string.Join("  ", row.Select((cell, column) => cell.PadRight(widths[column]))).TrimEnd());
        }
    }

    private static void WriteList(TextWriter output, string title, IReadOnlyList<string> items)
    {
        if (items.Count > 0)
        {
            output.WriteLine($"\n{title}\n{string.Join('\n', items.Select(item => $"  {TextLog.Printable(item)}"))}");
        }
    }

    private static string Shorten(string text) => Excerpt.Of(text)[1..^1];

    private static string[] DescribeKey(KeyTiming key)
    {
        static string Span(double? seconds) => seconds is > 0 ? Spans.Describe(seconds.Value) : "-";
        (double? median, double? longest, int breaks) = key.Summarize();
        return
        [
            Shorten(key.Key),
            $"{key.Events}",
            $"{Math.Round(100.0 * key.Ties / key.Events)}%",
            Span(key.TickSeconds),
            Span(median),
            Span(longest),
            $"{breaks}",
        ];
    }

    private IEnumerable<(string Name, string Value)> Facts()
    {
        string?[] format =
        [
            Layout.Sample.Format.Description,
            _input.Source.IsParquet ? null : _input.Source.EncodingName,
            _input.Source.Packing,
        ];
        yield return ("format", string.Join(", ", format.OfType<string>()));
        yield return ("time", $"{Layout.Time.Label} ({Layout.DescribeTimes()})");
        yield return ("events", $"{_input.Count}");
        yield return (
            "keys",
            _input.Keys.Count > KeysShown ? $"{_input.Keys.Count} (the {KeysShown} busiest are below)" : $"{_input.Keys.Count}");
        yield return ("first", $"{_first}");
        yield return ("last", $"{_last}");
        yield return ("span", Spans.Describe(_last.SecondsSince(_first)));
        yield return ("order", _input.File.Order);
        yield return ("bad rows", $"{_input.BadRows}");
        yield return ("set aside", $"{_input.SetAside}");
        if (Layout.Filters.Length > 0)
        {
            yield return ("filtered out", $"{_input.Filtered}");
        }
    }

    private string[] DescribeColumn(int column)
    {
        string?[] uses =
        [
            Layout.Time.Columns.Contains(column) ? "time" : null,
            Layout.Key == column ? "key" : null,
            Layout.Filters.Any(filter => filter.Column == column) ? "filter" : null,
        ];
        string example = Layout.Sample.Data.Select(row => Sample.Cell(row, column)).FirstOrDefault(cell => cell.Length > 0, "");
        return [$"{column + 1}", Shorten(Layout.Sample.NameOf(column)), Shorten(example), string.Join(", ", uses.OfType<string>())];
    }

    private IEnumerable<string> Suggestions()
    {
        Sample sample = Layout.Sample;
        string Argument(int column) =>
            sample.NameOf(column) is [_, ..] name
            && name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '.' or '_')
            && !name.All(char.IsAsciiDigit)
                ? name
                : $"{column + 1}";
        foreach (TimeColumn other in Layout.OtherTimes.Take(3))
        {
            yield return $"--time {string.Join('+', other.Columns.Select(Argument))} reads the times in {other.Label} instead.";
        }

        IEnumerable<(int Column, string[] Values)> categories = Enumerable
            .Range(0, Layout.Key is null ? sample.Width : 0)
            .Where(column => sample.Kinds[column] is null && !Layout.Time.Columns.Contains(column))
            .Select(column =>
                (column, Values: sample.Data.Select(row => Sample.Cell(row, column)).Where(cell => cell.Length > 0).Distinct().ToArray()))
            .Where(category => category.Values.Length > 1 && 2 * category.Values.Length <= sample.Data.Count);
        foreach ((int column, string[] values) in categories.Take(3))
        {
            yield return $"--key {Argument(column)} makes a stream for each of {string.Join(", ", values.Take(3).Select(value => Excerpt.Of(value)))}{(values.Length > 3 ? " and more" : "")}.";
        }

        if (_busiest.Values.Any(key => key.IsTooCoarse))
        {
            yield return "--ties spread keeps the events that share a stamp. Most waits are one tick, so merging them hides the rate.";
        }

        if (
            Layout is { Style: { Kind: TimeKind.Calendar, Zone: null }, Time: { HasOffsets: false, HasDate: true, HasClock: true } }
            && !ColumnNames.SaysUtc(Layout.Time.Name))
        {
            yield return "--time-zone names the zone of these times, if it is not UTC. It matters across a clock change, and for seasons.";
        }

        if (Layout.Style.Kind == TimeKind.Number && Layout.Style.Unit == TimeUnit.Second)
        {
            yield return "--time-unit says what these numbers count, if it is not seconds.";
        }
    }
}
