using StreamMtd.Ingest.Extras;
using StreamMtd.Ingest.Files.Bytes;
using StreamMtd.Ingest.Files.Layout;
using StreamMtd.Ingest.Files.Order;
using StreamMtd.Ingest.Files.Settling;
using StreamMtd.Ingest.Primitives;
using StreamMtd.Ingest.Times;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Files;

/// <summary>A file of events, in whatever shape. Making one checks the whole file; reading it is a further pass.</summary>
internal sealed class EventFile : IDisposable
{
    private const int RowsPerReport = 1 << 12;

    private readonly ParsedOptions _options;
    private readonly string[] _keys;
    private EventFile? _previous;
    private RunningTotals? _totals;
    private int _firstReadings;

    /// <summary>Checks an open file, which is disposed with this.</summary>
    /// <exception cref="BadInputException">The file has no events, or there is no telling how to read it.</exception>
    public EventFile(InputFile file, InputOptions options, Action<double> progress, CancellationToken stopping)
    {
        Source = file;
        _options = new(options);
        long rows = 0;
        void OnRow()
        {
            rows++;
            if (rows % RowsPerReport == 0)
            {
                stopping.ThrowIfCancellationRequested();
                progress(file.ShareRead);
            }
        }

        // What the first rows leave open is settled from more of the file. Each question needs the answer to the one before.
        Layout = FileLayout.Find(file, _options);
        Layout = DigitClockQuestion.Settle(file.Name, Layout, OnRow);
        Layout = DateOrderQuestion.Settle(file.Name, Layout, OnRow);
        Layout = YearQuestion.Settle(Layout, OnRow);
        Survey = new(file.Name, Layout, options.Strict, OnRow);
        _keys = [.. Survey.Keys.Keys.Order(StringComparer.Ordinal)];
        for (int rank = 0; rank < _keys.Length; rank++)
        {
            Survey.Keys[_keys[rank]].Rank = rank;
        }
    }

    public InputFile Source { get; }

    public FileLayout Layout { get; }

    public Survey Survey { get; }

    public string Name => Source.Name;

    /// <summary>How many events <see cref="Read"/> gives, whatever their counts.</summary>
    public long Count => Survey.Events - _firstReadings;

    /// <summary>In ordinal order.</summary>
    public IReadOnlyList<string> Keys => _keys;

    /// <summary>Rows that <see cref="InputOptions.Where"/> left out.</summary>
    public long Filtered => Survey.Filtered;

    /// <summary>Lets counters run on from file to file. Files that overlap in time are taken to have counters of their own.</summary>
    /// <exception cref="BadInputException">The last file gives no count.</exception>
    public static void JoinCounters(IEnumerable<EventFile> all)
    {
        EventFile[] files = [.. all.OrderBy(file => file.Survey.Earliest)];
        bool areInTurn = files.Zip(files.Skip(1)).All(pair => pair.First.Survey.Latest <= pair.Second.Survey.Earliest);
        HashSet<string> keys = [];
        foreach ((int index, EventFile file) in files.Index())
        {
            file._previous = areInTurn ? files.ElementAtOrDefault(index - 1) : null;
            file._firstReadings = areInTurn ? file.Keys.Count(keys.Add) : file.Keys.Count;
        }

        if (files[^1].Count == 0)
        {
            throw new BadInputException($"{files[^1].Name} has only one reading for each key, and InputOptions.Counter needs two.");
        }
    }

    public string DescribeLayout() => Layout.Describe();

    public string DescribeOrder()
    {
        long rises = Survey.Rises - Survey.SetAside;
        long falls = Survey.Falls - Survey.SetAside;
        if (falls <= 0)
        {
            return "oldest first";
        }

        return rises <= 0 ? "newest first" : $"{Math.Min(rises, falls)} out of order";
    }

    public IEnumerable<string> Warnings(bool checkZone = true) => FileWarnings.Of(this, _options, checkZone);

    /// <summary>When there is no key, the first unused column that has one of these names and several values.</summary>
    public string? FindPooledColumn(IReadOnlyCollection<string> names)
    {
        Sample sample = Layout.Sample;
        bool IsPooled(int column) =>
            names.Contains(sample.NameOf(column).Split('.')[^1].Trim(), StringComparer.OrdinalIgnoreCase)
            && sample.DistinctValues(column).Count() > 1;
        return Layout.Key is null ? sample.Columns.Except(Layout.Columns).Where(IsPooled).Select(sample.NameOf).FirstOrDefault() : null;
    }

    /// <summary>The events in order of time, and of key within a stamp. A file in that order is never held.</summary>
    public IEnumerable<StreamEvent> Read(Action<double>? progress = null)
    {
        // Without extra columns, an event is sorted in less than half the space.
        if (Layout.Extras.Length == 0)
        {
            IEnumerable<RankedEvent> events = Scan((item, _) => item);
            return Emit(Survey.Falls == 0 ? EventSorter.SortTies(events, _keys.Length) : EventSorter.Sort(events), ToEvent, progress);
        }

        // In a file that is newest first, so are the rows of one stamp.
        int direction = Survey.IsNewestFirst ? -1 : 1;
        IEnumerable<RankedRow> rows = Scan(
            (item, row) => new RankedRow(item, direction * row.Position.Index, ExtraValues.Of(row.Event, Survey.Types)));
        IEnumerable<RankedRow> sorted = Survey.Falls == 0 ? EventSorter.SortTies(rows) : EventSorter.Sort(rows);
        IEnumerable<StreamEvent> read = Emit(sorted, row => row.Values.ApplyTo(ToEvent(row.Event), Survey.Types), progress);
        _totals = Layout.ColumnOf(CountColumn.Counter) is null ? null : _previous?._totals ?? new(InputLimits.KeysMax);
        return _totals?.ToCounts(read) ?? read;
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
            DigitClock = text.Contains(':') ? null : Layout.Style.DigitClock,
            UnpaddedDigits = 0,
        };
        TimeProblem problem = new TimeParser(style).Parse(text, out EventTime time);
        if (problem == TimeProblem.None)
        {
            return time;
        }

        string reason = problem == TimeProblem.OtherForm ? $"{Excerpt.Of(text)} needs a date" : problem.Describe(text);
        throw new BadInputException($"{option}: {reason}.");
    }

    public void Dispose() => Source.Dispose();

    private StreamEvent ToEvent(RankedEvent item) => new(_keys[item.Key], new(item.Nanoseconds));

    private IEnumerable<StreamEvent> Emit<T>(IEnumerable<T> sorted, Func<T, StreamEvent> toEvent, Action<double>? progress)
    {
        long done = 0;
        foreach (T item in sorted)
        {
            done++;
            if (done % RowsPerReport == 0)
            {
                progress?.Invoke((double)done / Survey.Events);
            }

            yield return toEvent(item);
        }

        if (done != Survey.Events)
        {
            throw Changed();
        }
    }

    private IEnumerable<T> Scan<T>(Func<RankedEvent, RowScanner, T> select)
    {
        using RowScanner rows = new(Layout);
        while (rows.MoveNext())
        {
            if (rows.Outcome == RowOutcome.Event && !Survey.Excludes(rows.Position))
            {
                if (!Survey.Keys.TryGetValue(rows.Event.Key, out KeyOrder? key))
                {
                    throw Changed();
                }

                yield return select(new(rows.Event.Time.Nanoseconds, key.Rank), rows);
            }
        }
    }

    private BadInputException Changed() => new($"{Source.Name} changed while it was being read.");
}
