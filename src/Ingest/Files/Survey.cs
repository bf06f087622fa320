using System.Runtime.InteropServices;
using StreamMtd.Ingest.Extras;
using StreamMtd.Ingest.Files.Formats;
using StreamMtd.Ingest.Files.Layout;
using StreamMtd.Ingest.Files.Order;
using StreamMtd.Ingest.Primitives;
using StreamMtd.Ingest.Times;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Files;

/// <summary>What a whole pass over a file found. Every reason to refuse the file comes up here, before any event is used.</summary>
internal sealed class Survey
{
    private const int ExamplesMax = 5;

    private readonly string _fileName;
    private readonly FileLayout _layout;
    private readonly bool _strict;
    private readonly Dictionary<string, KeyOrder> _keys = new(StringComparer.Ordinal);
    private readonly HashSet<long> _excluded = [];
    private EventTime _previous;
    private EventTime? _stepBack;
    private long _unstamped;

    public Survey(string fileName, FileLayout layout, bool strict, Action onRow)
    {
        _fileName = fileName;
        _layout = layout;
        _strict = strict;
        using RowScanner rows = new(layout);
        while (rows.MoveNext())
        {
            onRow();
            Take(rows);
        }

        CheckBadRows(shareMax: 0.2);
        if (Events == 0)
        {
            if (BadRows > 0 && Filtered == 0)
            {
                throw new BadInputException($"{fileName} has no events that can be read. At {BadExamples[0]}.");
            }

            string condition = Filtered > 0 ? " that pass InputOptions.Where" : "";
            throw NoEvents.In(fileName, condition);
        }

        SetOutliersAside();
        CheckOrder(rows.RepeatedHourStamps);
    }

    public long Events { get; private set; }

    public long BadRows { get; private set; }

    /// <summary>Events that were kept without the mark that the options name.</summary>
    public long BadMarks { get; private set; }

    public long Filtered { get; private set; }

    /// <summary>Stamps far from those on the rows around them.</summary>
    public long SetAside { get; private set; }

    /// <summary>Rows later than the row before.</summary>
    public long Rises { get; private set; }

    /// <summary>Rows earlier than the row before.</summary>
    public long Falls { get; private set; }

    /// <summary>Whether most steps go back in time. In a shuffled file, half do.</summary>
    public bool IsNewestFirst => Falls > 2 * Rises;

    public bool IsShuffled => 2 * _keys.Values.Where(key => key.IsShuffled).Sum(key => key.Count) > Events;

    /// <summary>The first few, each with its line.</summary>
    public List<string> BadExamples { get; } = [];

    public List<string> SetAsideExamples { get; } = [];

    public List<string> BadMarkExamples { get; } = [];

    /// <summary>No event is before this, in nanoseconds.</summary>
    public long Earliest { get; private set; } = long.MaxValue;

    public long Latest { get; private set; } = long.MinValue;

    /// <summary>That of the first row, if it is a date.</summary>
    public CalendarStamp FirstStamp { get; private set; }

    public int? LeapDayYear { get; private set; }

    /// <summary>Where rows that are otherwise in order go back within one small hour of the night.</summary>
    public EventTime? RepeatedHour => Falls <= 1 + (Events / 100) ? _stepBack : null;

    public TypeIds Types { get; } = new();

    public IReadOnlyDictionary<string, KeyOrder> Keys => _keys;

    /// <summary>Whether a row that reads as an event is to be left out all the same.</summary>
    public bool Excludes(RowPosition position) => _excluded.Count > 0 && _excluded.Contains(position.Index);

    private void Take(RowScanner rows)
    {
        if (rows.Outcome == RowOutcome.Filtered)
        {
            Filtered++;
        }
        else if (rows.Outcome != RowOutcome.Event)
        {
            _unstamped += rows.Outcome == RowOutcome.Unstamped ? 1 : 0;
            AddBad(rows.Position, BadExamples.Count < ExamplesMax ? rows.Problem : "");
        }
        else if (IsTimeCutOff(rows) || IsKeyCutOff(rows))
        {
            _excluded.Add(rows.Position.Index);
            AddBad(rows.Position, Rows.CutOff);
        }
        else
        {
            NoteStamp(rows.Stamp, rows.Event.Time);
            AddEvent(rows.Position, rows.Event);
            Types.Add(rows.Event.Type);
            if (rows.MarkProblem is { } problem)
            {
                BadMarks++;
                AddExample(BadMarkExamples, rows.Position, problem, isRefusedIfStrict: false);
            }
        }
    }

    // What is left of a time is shorter than the others, and steps back in a sorted file.
    private bool IsTimeCutOff(RowScanner rows) =>
        rows.TimeMayBeCutOff
        && Events > 2
        && Falls == 0
        && rows.Event.Time.Nanoseconds < _previous.Nanoseconds
        && rows.TimeText.Length < _layout.Time.Texts.SkipLast(1).LastOrDefault("").Length;

    // What is left of a key is the start of another.
    private bool IsKeyCutOff(RowScanner rows) => rows.KeyMayBeCutOff && IsStartOfAnotherKey(rows.Event.Key);

    private bool IsStartOfAnotherKey(string key) =>
        !_keys.ContainsKey(key)
        && (key == StreamEvent.DefaultKey || _keys.Keys.Any(known => known.StartsWith(key, StringComparison.Ordinal)));

    private void NoteStamp(in CalendarStamp stamp, EventTime time)
    {
        FirstStamp = Events == 0 ? stamp : FirstStamp;
        Earliest = Math.Min(Earliest, time.Nanoseconds);
        Latest = Math.Max(Latest, time.Nanoseconds);
        LeapDayYear = stamp is { Month: 2, Day: 29 } ? stamp.Year : LeapDayYear;
        if (Events > 0 && stamp.Hour < 4 && _previous.SecondsSince(time) is > 600 and double back && back < 3600 - (60 * stamp.Minute))
        {
            _stepBack ??= time;
        }
    }

    private void AddEvent(RowPosition position, StreamEvent item)
    {
        KeyOrder key = CollectionsMarshal.GetValueRefOrAddDefault(_keys, item.Key, out _) ??= new();
        if (_keys.Count > InputLimits.KeysMax)
        {
            throw new BadInputException($"{_fileName} has more than {InputLimits.KeysMax} keys. Is InputOptions.Key the right column?");
        }

        key.Add(position, item.Time);
        int step = Events == 0 ? 0 : item.Time.Nanoseconds.CompareTo(_previous.Nanoseconds);
        Rises += step > 0 ? 1 : 0;
        Falls += step < 0 ? 1 : 0;
        Events++;
        _previous = item.Time;
    }

    private void AddBad(RowPosition position, string problem)
    {
        BadRows++;
        AddExample(BadExamples, position, problem);
        if (BadRows % 1000 == 0)
        {
            CheckBadRows(shareMax: 0.9);
        }
    }

    private void AddExample(List<string> examples, RowPosition position, string problem, bool isRefusedIfStrict = true)
    {
        if (examples.Count < ExamplesMax)
        {
            examples.Add($"{_layout.Sample.Format.Locate(position)}: {problem}");
        }

        if (_strict && isRefusedIfStrict)
        {
            throw new BadInputException($"{_fileName}, {examples[0]}.");
        }
    }

    private void CheckBadRows(double shareMax)
    {
        long bad = BadRows - _unstamped;
        if (bad > shareMax * (bad + Events) && (bad >= 10 || (bad > Events && Events > 0)))
        {
            string extras = string.Concat(
                _layout.Extras.Where(extra => extra.Extra.IsRequired).Select(extra => $"{extra.Extra.Property}, "));
            throw new BadInputException(
                $"{_fileName} has too many bad rows ({bad} of {bad + Events}), "
                    + $"so it is probably being misread as {_layout.Describe()}. At {BadExamples[0]}. "
                    + $"See {extras}InputOptions.Time, InputOptions.TimeFormat, InputOptions.TimeUnit and InputOptions.Where.");
        }
    }

    private void SetOutliersAside()
    {
        foreach (Outlier outlier in _keys.Values.SelectMany(key => key.Finish()).OrderBy(outlier => outlier.Position.Index))
        {
            _excluded.Add(outlier.Position.Index);
            Events--;
            SetAside++;
            string distance = Spans.Describe(Math.Abs(outlier.Seconds));
            string side = outlier.Seconds > 0 ? "ahead of" : "behind";
            AddExample(SetAsideExamples, outlier.Position, $"{outlier.Time} is {distance} {side} the rows around it");
        }
    }

    // Sorting is right only if each stamp means one instant wherever it stands.
    private void CheckOrder(long repeatedHourStamps)
    {
        if (repeatedHourStamps > 0 && IsShuffled)
        {
            throw new BadInputException(
                $"{_fileName}: {repeatedHourStamps} times fall in the hour that InputOptions.TimeZone repeats, "
                    + "and the rows are in no order that tells which is meant. Give a fixed offset as InputOptions.TimeZone.");
        }

        TimeColumn time = _layout.Time;
        if (!time.HasClock || time.HasYear)
        {
            return;
        }

        if (!time.HasDate && _keys.Values.Any(key => !key.IsShuffled && key.LongestReversal > 3600))
        {
            throw new BadInputException(
                $"{_fileName}: the times have no date and start over part way through. Add the date, or split the file there.");
        }

        if (time.HasDate && _keys.Values.Any(key => key.LongestReversal > 120 * 86_400))
        {
            throw new BadInputException(
                $"{_fileName}: the times have no year, and are too far out of order to tell it. Add the year, or sort the rows.");
        }
    }
}
