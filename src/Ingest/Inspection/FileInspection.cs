using StreamMtd.Ingest.Extras;
using StreamMtd.Ingest.Fields;
using StreamMtd.Ingest.Files;
using StreamMtd.Ingest.Files.Bytes;
using StreamMtd.Ingest.Files.Layout;
using StreamMtd.Ingest.Primitives;
using StreamMtd.Ingest.Times;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Inspection;

/// <summary>How a file was understood, and the timing of its busiest keys, as text for people.</summary>
internal sealed class FileInspection
{
    private const int KeysShown = 10;
    private const int ColumnsShown = 40;

    private readonly EventFiles _files;

    // The columns shown are the first file's.
    private readonly EventFile _file;
    private readonly Dictionary<string, KeyTiming> _busiest;
    private readonly EventTime _first;
    private readonly EventTime _last;
    private readonly ExtraSummary _extras = new();

    /// <summary>Makes one pass over the file's events.</summary>
    public FileInspection(EventFiles files, TimingOptions timing, Action<double> progress, CancellationToken stopping)
    {
        _files = files;
        _file = files.Files[0];
        _busiest = files
            .Keys.OrderByDescending(key => files.Files.Sum(file => file.Survey.Keys.GetValueOrDefault(key)?.Count ?? 0))
            .Take(KeysShown)
            .ToDictionary(key => key, key => new KeyTiming(key, timing));
        EventTime? first = null;
        foreach (StreamEvent item in files.Read(progress))
        {
            stopping.ThrowIfCancellationRequested();
            first ??= item.Time;
            _last = item.Time;
            _extras.Add(item);
            _busiest.GetValueOrDefault(item.Key)?.Add(item.Time);
        }

        _first = first.GetValueOrDefault();
    }

    private FileLayout Layout => _file.Layout;

    /// <summary>The file's format, size, span and order.</summary>
    public IEnumerable<(string Name, string Value)> Facts()
    {
        InputFile source = _file.Source;
        string?[] format = [Layout.Sample.Format.Description, source.IsParquet ? null : source.EncodingName, source.Compression];
        int keys = _files.Keys.Count;
        if (_files.Files.Count > 1)
        {
            yield return ("files", $"{_files.Files.Count} (the format, order and columns are those of {_file.Name})");
        }

        yield return ("format", string.Join(", ", format.OfType<string>()));
        yield return ("time", $"{Layout.Time.Label} ({Layout.DescribeTimes()})");
        yield return ("events", $"{_files.Count}");
        foreach ((string Name, string Value) fact in _extras.Facts(Layout, _files.BadMarks))
        {
            yield return fact;
        }

        yield return ("keys", keys > KeysShown ? $"{keys} (the {KeysShown} busiest are below)" : $"{keys}");
        yield return ("first", $"{_first}");
        yield return ("last", $"{_last}");
        yield return ("span", Spans.Describe(_last.SecondsSince(_first)));
        yield return ("order", _file.DescribeOrder());
        yield return ("bad rows", $"{_files.BadRows}");
        yield return ("set aside", $"{_files.SetAside}");
        if (Layout.Filters.Length > 0)
        {
            yield return ("filtered out", $"{_files.Filtered}");
        }
    }

    /// <summary>A header, and a row for each of the first columns.</summary>
    public string[][] ColumnTable() =>
        [
            ["column", "name", "first value", "used as"],
            .. Enumerable.Range(0, Math.Min(Layout.Sample.Width, ColumnsShown)).Select(DescribeColumn),
        ];

    /// <summary>A header, and a row for each of the busiest keys.</summary>
    public string[][] KeyTable() =>
        [
            ["key", "events", "ties", "resolution", "median wait", "longest wait", "breaks"],
            .. _busiest.Values.Where(key => key.Events > 0).Select(DescribeKey),
        ];

    /// <summary>Options that would read the file in another way, each as a sentence.</summary>
    public IEnumerable<string> Suggestions()
    {
        if (TotalsFinder.Find(Layout) is { } totals)
        {
            string meaning = totals.Option == CountColumn.Counter ? "the rise since the one before" : "that many events";
            yield return $"{totals.Option.Property} {Layout.Sample.NameOrNumber(totals.Columns[0])} reads each row as {meaning}.";
        }

        foreach (TimeColumn other in Layout.OtherTimes.Take(3))
        {
            string columns = string.Join('+', other.Columns.Select(Layout.Sample.NameOrNumber));
            yield return $"InputOptions.Time {columns} reads the times in {other.Label} instead.";
        }

        foreach (int column in Layout.Key is null ? PossibleKeys().Take(3) : [])
        {
            string values = ExtraSuggestions.ListValues(Layout.Sample, column);
            yield return $"InputOptions.Key {Layout.Sample.NameOrNumber(column)} makes a stream for each of {values}.";
        }

        foreach (string suggestion in ExtraSuggestions.For(Layout))
        {
            yield return suggestion;
        }

        if (_busiest.Values.Any(key => key.IsTooCoarse))
        {
            yield return "TimingOptions.Ties = Spread keeps the events that share a stamp. "
                + "Most waits are one tick, so merging them hides the rate.";
        }

        bool zoneAssumed =
            Layout is { Style: { Kind: TimeKind.Calendar, Zone: null }, Time: { HasOffsets: false, HasDate: true, HasClock: true } };
        if (zoneAssumed && !ColumnNames.SaysUtc(Layout.Time.Name))
        {
            yield return "InputOptions.TimeZone names the zone of these times, if it is not UTC. "
                + "It matters across a clock change, and for seasons.";
        }

        if (Layout.Style.Kind == TimeKind.Number && Layout.Style.Unit == TimeUnit.Second)
        {
            yield return "InputOptions.TimeUnit says what these numbers count, if it is not seconds.";
        }
    }

    // An excerpt without its quotes.
    private static string Shorten(string text) => Excerpt.Of(text)[1..^1];

    private static string DescribeSpan(double? seconds) => seconds is > 0 ? Spans.Describe(seconds.Value) : "-";

    private static string[] DescribeKey(KeyTiming key)
    {
        (double? median, double? longest, int breaks) = key.Summarize();
        return
        [
            Shorten(key.Key),
            $"{key.Events}",
            $"{Math.Round(100.0 * key.Ties / key.Events)}%",
            DescribeSpan(key.TickSeconds),
            DescribeSpan(median),
            DescribeSpan(longest),
            $"{breaks}",
        ];
    }

    private string[] DescribeColumn(int column)
    {
        string?[] uses =
        [
            Layout.Time.Columns.Contains(column) ? "time" : null,
            Layout.Key == column ? "key" : null,
            .. Layout.Extras.Where(extra => extra.Column == column).Select(extra => extra.Extra.Field),
            Layout.Filters.Any(filter => filter.Column == column) ? "filter" : null,
        ];
        string example = Layout.Sample.DistinctValues(column).FirstOrDefault("");
        return [$"{column + 1}", Shorten(Layout.Sample.NameOf(column)), Shorten(example), string.Join(", ", uses.OfType<string>())];
    }

    // Columns of text whose values repeat.
    private IEnumerable<int> PossibleKeys() =>
        Layout.OtherColumns.Where(column =>
            Layout.Sample.Kinds[column] is null && column != Layout.ColumnOf(TypeColumn.Instance) && Layout.Sample.Repeats(column));
}
