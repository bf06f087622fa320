using StreamMtd.Ingest.Fields;
using StreamMtd.Ingest.Files.Bytes;
using StreamMtd.Ingest.Files.Layout;
using StreamMtd.Ingest.Files.Order;
using StreamMtd.Ingest.Primitives;
using StreamMtd.Ingest.Times;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Files;

/// <summary>A file of events, in whatever shape. Making one checks the whole file; reading it is a further pass.</summary>
internal sealed class EventFile
{
    private const int RowsPerReport = 1 << 12;

    private readonly InputFile _file;
    private readonly ParsedOptions _options;
    private readonly bool _orderAssumed;
    private readonly string[] _keys;

    /// <exception cref="BadInputException">The file has no events, or there is no telling how to read it.</exception>
    public EventFile(InputFile file, InputOptions options, Action<double> progress, CancellationToken stopping)
    {
        _file = file;
        _options = new(options);
        long rows = 0;
        void OnRow()
        {
            if (++rows % RowsPerReport == 0)
            {
                stopping.ThrowIfCancellationRequested();
                progress(file.ShareRead);
            }
        }

        Layout = FileLayout.Find(file, _options);
        if (Layout.Time.HasUnorderedDates)
        {
            (DateOrder order, _orderAssumed) = DateOrderFinder.Find(file.Name, Layout, OnRow);
            Layout = Layout with { Style = Layout.Style with { Order = order } };
        }

        Survey = new(file.Name, Layout, options.Strict, OnRow);
        _keys = [.. Survey.Keys.Keys.Order(StringComparer.Ordinal)];
        for (int rank = 0; rank < _keys.Length; rank++)
        {
            Survey.Keys[_keys[rank]].Rank = rank;
        }
    }

    public FileLayout Layout { get; }

    public Survey Survey { get; }

    /// <summary>In ordinal order.</summary>
    public IReadOnlyList<string> Keys => _keys;

    public string Order =>
        (Survey.Rises - Survey.SetAside, Survey.Falls - Survey.SetAside) switch
        {
            (_, <= 0) => "oldest first",
            ( <= 0, _) => "newest first",
            _ => $"{Math.Min(Survey.Rises, Survey.Falls) - Survey.SetAside} out of order",
        };

    /// <summary>What a person should know before trusting the result, other than the bad rows.</summary>
    public IEnumerable<string> Doubts()
    {
        TimeColumn time = Layout.Time;
        if (_orderAssumed)
        {
            yield return "The order of day, month and year cannot be told. The waits are the same in any, but the dates may be wrong; InputOptions.TimeFormat = dmy, mdy or ymd settles it.";
        }

        if (Spreadsheets.LookRounded(time))
        {
            yield return $"The times look rounded, as a spreadsheet leaves them ({Excerpt.Of(time.Texts[0])}), so events that were apart share a stamp. Use the original file if you can.";
        }

        if (
            _options.Style.Unit is null
            && Spreadsheets.CouldBeSerialDates(time)
            && time.HasFractions
            && time.Times.Max() - time.Times.Min() < 400e9
            && time.Rank != NameRank.Unknown)
        {
            yield return "The times are read as seconds. If they are a spreadsheet's serial dates, give InputOptions.TimeUnit = excel.";
        }

        if (Layout.Style.Kind == TimeKind.Number && Survey.IsShuffled)
        {
            yield return "The numbers are in no order, and were sorted as times. If they are waits between events, add them up first.";
        }

        if (
            _options.Style.Zone is not null
            && (Layout.Style.Kind != TimeKind.Calendar || time.HasOffsets || (time.Parts & StampParts.Year) == 0))
        {
            yield return "InputOptions.TimeZone has no effect here. It applies to dates with a year and no offset.";
        }

        if (
            time.Name.Contains(".0", StringComparison.Ordinal)
            && Layout.Sample.Names.Contains(time.Name.Replace(".0", ".1", StringComparison.Ordinal))
            && _options.Time is null)
        {
            yield return $"Rows hold several times in an array, and only {time.Label} is read.";
        }

        if (
            time.Columns[^1] + 1 is var next
            && ColumnNames.IsFractionOfSecond(Layout.Sample.NameOf(next))
            && time.Times.All(stamp => stamp % TimeUnit.Second.Nanoseconds == 0))
        {
            yield return $"The times are whole seconds. If {Layout.Sample.Label(next)} holds their fractions, join the two columns first.";
        }

        if (_file.CodePageAssumed && (Layout.Filters.Length > 0 || _keys.Any(key => !System.Text.Ascii.IsValid(key))))
        {
            yield return "The text is not UTF-8, and is read as windows-1252. If keys look wrong, give InputOptions.Encoding.";
        }
    }

    /// <summary>The events in order of time, and of key within a stamp. A file in that order is never held.</summary>
    public IEnumerable<StreamEvent> Read(Action<double>? progress = null)
    {
        long done = 0;
        foreach (RankedEvent item in Survey.Falls == 0 ? EventSorter.SortTies(Scan(), _keys.Length) : EventSorter.Sort(Scan()))
        {
            if (++done % RowsPerReport == 0)
            {
                progress?.Invoke((double)done / Survey.Events);
            }

            yield return new(_keys[item.Key], new(item.Nanoseconds));
        }

        if (done != Survey.Events)
        {
            throw Changed();
        }
    }

    /// <summary>Reads a time that an option gives, in the file's own unit, zone and order of dates.</summary>
    public EventTime ParseTime(string text, string option)
    {
        // Beside epoch milliseconds, epoch seconds are plainly seconds.
        TimeStyle style = Layout.Style with
        {
            Kind = TimeKind.Any,
            Unit = Layout.Style.Kind == TimeKind.Epoch ? null : Layout.Style.Unit,
            Format = null,
            Order = Layout.Style.Format?.Order ?? Layout.Style.Order,
            DecimalComma = false,
            Required = Layout.Time.HasDate || Layout.Style.Kind == TimeKind.Epoch ? StampParts.Date : StampParts.None,
            NewestFirst = false,
        };
        TimeProblem problem = new TimeParser(style).Parse(text, out EventTime time);
        return problem == TimeProblem.None
            ? time
            : throw new BadInputException(
                $"{option}: {(problem == TimeProblem.OtherForm ? $"{Excerpt.Of(text)} needs a date" : problem.Describe(text))}.");
    }

    private IEnumerable<RankedEvent> Scan()
    {
        using RowScanner rows = new(Layout);
        while (rows.MoveNext())
        {
            if (rows.Outcome == RowOutcome.Event && !Survey.Excludes(rows.Position))
            {
                yield return new(
                    rows.Event.Time.Nanoseconds,
                    Survey.Keys.TryGetValue(rows.Event.Key, out KeyOrder? key) ? key.Rank : throw Changed());
            }
        }
    }

    private BadInputException Changed() => new($"{_file.Name} changed while it was being read.");
}
