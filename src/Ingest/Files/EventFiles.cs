using StreamMtd.Ingest.Extras;
using StreamMtd.Ingest.Files.Bytes;
using StreamMtd.Ingest.Files.Layout;
using StreamMtd.Ingest.Files.Order;
using StreamMtd.Ingest.Times;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Files;

/// <summary>One or more files as one stream of events. Each is read in its own shape.</summary>
internal sealed class EventFiles : IDisposable
{
    // Each file that is being read has buffers of its own, however small it is.
    private const int OpenFilesMax = 64;

    private readonly List<EventFile> _files = [];
    private readonly List<string> _doubts = [];

    private EventFiles() { }

    /// <summary>Runs the check of a file, and gives it an action to report the share done to.</summary>
    public delegate EventFile ProgressScope(Func<Action<double>, EventFile> check);

    /// <summary>Those that have events, in the order given.</summary>
    public IReadOnlyList<EventFile> Files => _files;

    public long Count => _files.Sum(file => file.Count);

    public long BadRows => _files.Sum(file => file.Survey.BadRows);

    /// <summary>Events that were kept without a mark, or null when the options name none.</summary>
    public long? BadMarks => _files[0].Layout.ColumnOf(MarkColumn.Instance) is null ? null : _files.Sum(file => file.Survey.BadMarks);

    public long SetAside => _files.Sum(file => file.Survey.SetAside);

    public long Filtered => _files.Sum(file => file.Filtered);

    public IEnumerable<string> BadExamples => OfEach(file => file.Survey.BadExamples);

    public IEnumerable<string> SetAsideExamples => OfEach(file => file.Survey.SetAsideExamples);

    public IReadOnlyList<string> Keys => field ??= [.. _files.SelectMany(file => file.Keys).Distinct().Order(StringComparer.Ordinal)];

    /// <summary>Opens paths, or <c>-</c> for standard input, and checks them. A scope starts only after a pipe has ended.</summary>
    /// <exception cref="BadInputException">A file cannot be opened, there is no telling how to read one, or none has events.</exception>
    public static EventFiles Open(
        IReadOnlyList<string> paths,
        Stream standardInput,
        InputOptions options,
        ProgressScope scope,
        CancellationToken stopping)
    {
        EventFiles set = new();
        try
        {
            foreach ((int index, string path) in paths.Index())
            {
                InputFile source = InputFile.Open(path, standardInput, options.Encoding, stopping, staysOpen: index < OpenFilesMax);
                set.Add(source, () => Check(source, options), mayBeEmpty: set._files.Count > 0 || index < paths.Count - 1);
            }

            set.Agree(options, Check);
            return set;
        }
        catch
        {
            set.Dispose();
            throw;
        }

        EventFile Check(InputFile source, InputOptions given) => scope(progress => new EventFile(source, given, progress, stopping));
    }

    /// <summary>The events in order of time, and of key within a stamp. A file is opened only when its first event is due.</summary>
    public IEnumerable<StreamEvent> Read(Action<double>? progress = null) => _files is [var only] ? only.Read(progress) : Merge(progress);

    /// <summary>What a person should know of the files together, and then of each.</summary>
    public IEnumerable<string> Warnings(bool checkZone) => _doubts.Concat(OfEach(file => file.Warnings(checkZone)));

    public void Dispose() => _files.ForEach(file => file.Dispose());

    private IEnumerable<string> OfEach(Func<EventFile, IEnumerable<string>> notes) =>
        _files.SelectMany(file => notes(file).Select(note => _files.Count > 1 ? $"{file.Name}: {note}" : note));

    private void Add(InputFile source, Func<EventFile> check, bool mayBeEmpty)
    {
        try
        {
            _files.Add(check());
        }
        catch (Exception failure)
        {
            source.Dispose();
            if (!mayBeEmpty || !NoEvents.Is(failure))
            {
                throw;
            }

            _doubts.Add($"{source.Name} has no events.");
        }
    }

    // What one file leaves open must be settled the same way for all.
    private void Agree(InputOptions options, Func<InputFile, InputOptions, EventFile> check)
    {
        if (_files.Count == 1)
        {
            return;
        }

        if (_files.Find(file => file.Layout.HasRealDates != _files[0].Layout.HasRealDates) is { } other)
        {
            throw new BadInputException(
                $"{_files[0].Name} ({_files[0].Layout.DescribeTimes()}) "
                    + $"and {other.Name} ({other.Layout.DescribeTimes()}) are not on one clock.");
        }

        if (_files.Exists(file => file.Layout.Time is { HasClock: true, HasDate: false }))
        {
            _doubts.Add("The times have no date, so all the files are taken to be of one day.");
        }

        string? order = _files.Exists(file => file.Layout.IsOrderAssumed) ? CommonOrder() : null;
        int?[] years = FileYears.Choose(_files, options.Year, _doubts);
        for (int i = 0; i < _files.Count; i++)
        {
            if (_files[i].Layout.IsOrderAssumed || years[i] is not null)
            {
                // A year that is only assumed must not bring its clock changes.
                string? zone = years[i] is not null && options.Year is null ? null : options.TimeZone;
                _files[i] = check(
                    _files[i].Source,
                    options with
                    {
                        TimeFormat = options.TimeFormat ?? order,
                        Year = years[i],
                        TimeZone = zone,
                    });
            }
        }
    }

    // 03/03 reads the same either way, so it settles nothing.
    private string CommonOrder()
    {
        IEnumerable<FileLayout> settled = _files
            .Where(file => file.Survey.FirstStamp.Day != file.Survey.FirstStamp.Month)
            .Select(file => file.Layout)
            .Where(layout => layout is { IsOrderAssumed: false, Time.HasUnorderedDates: true });
        return settled.Select(layout => layout.Style.Order).Distinct().ToArray() switch
        {
            [DateOrder.DayFirst] => "dmy",
            [DateOrder.MonthFirst] => "mdy",
            [DateOrder.YearFirst] => "ymd",
            _ => throw new BadInputException(
                $"The order of day and month in {_files.Find(file => file.Layout.IsOrderAssumed)!.Name} cannot be told, "
                    + "and it decides the waits between the files. Give InputOptions.TimeFormat = dmy or InputOptions.TimeFormat = mdy."),
        };
    }

    private IEnumerable<StreamEvent> Merge(Action<double>? progress)
    {
        Queue<int> unopened = new(Enumerable.Range(0, _files.Count).OrderBy(file => _files[file].Survey.Earliest));
        PriorityQueue<IEnumerator<(StreamEvent Event, int File)>, Head> heads = new();
        double total = Count;
        try
        {
            for (long done = 0; unopened.Count + heads.Count > 0; done++)
            {
                while (
                    unopened.TryPeek(out int file) && (!heads.TryPeek(out _, out Head next) || _files[file].Survey.Earliest <= next.Time))
                {
                    Advance((heads.Count < OpenFilesMax ? ReadFile(unopened.Dequeue()) : SortAll(unopened)).GetEnumerator());
                }

                yield return heads.Peek().Current.Event;
                Advance(heads.Dequeue());
                if (done % 4096 == 0)
                {
                    progress?.Invoke(done / total);
                }
            }
        }
        finally
        {
            heads.UnorderedItems.ToList().ForEach(open => open.Element.Dispose());
        }

        void Advance(IEnumerator<(StreamEvent Event, int File)> events)
        {
            if (events.MoveNext())
            {
                heads.Enqueue(events, new(events.Current.Event.Time.Nanoseconds, events.Current.Event.Key, events.Current.File));
            }
            else
            {
                events.Dispose();
            }
        }
    }

    private IEnumerable<(StreamEvent Event, int File)> ReadFile(int file) => _files[file].Read().Select(item => (item, file));

    // Takes every file from the queue, one at a time. A row's index has its file in the high bits, so ties keep the order of a merge.
    private IEnumerable<(StreamEvent Event, int File)> SortAll(Queue<int> files)
    {
        const int RowBits = 40;
        Dictionary<string, int> ranks = Keys.Index().ToDictionary(key => key.Item, key => key.Index);
        TypeIds types = new();
        return EventSorter.Sort(Rows()).Select(row =>
            (row.Values.ApplyTo(new(Keys[row.Event.Key], new(row.Event.Nanoseconds)), types), (int)(row.Index >> RowBits)));

        IEnumerable<RankedRow> Rows()
        {
            while (files.TryDequeue(out int next))
            {
                long index = (long)next << RowBits;
                foreach ((StreamEvent item, _) in ReadFile(next))
                {
                    types.Add(item.Type);
                    yield return new(new(item.Time.Nanoseconds, ranks[item.Key]), index++, ExtraValues.Of(item, types));
                }
            }
        }
    }

    private readonly record struct Head(long Time, string Key, int File) : IComparable<Head>
    {
        public int CompareTo(Head other) =>
            Time != other.Time ? Time.CompareTo(other.Time)
            : Key != other.Key ? string.CompareOrdinal(Key, other.Key)
            : File.CompareTo(other.File);
    }
}
