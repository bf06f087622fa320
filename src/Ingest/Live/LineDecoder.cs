using System.Text;
using Microsoft.Extensions.Logging;
using StreamMtd.Ingest.Decoding;
using StreamMtd.Ingest.Fields;
using StreamMtd.Ingest.Files.Bytes;
using StreamMtd.Ingest.Files.Formats;
using StreamMtd.Ingest.Files.Layout;
using StreamMtd.Ingest.Files.Settling;
using StreamMtd.Ingest.Times;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Live;

/// <summary>Turns lines into events as they come. It finds their layout from the first of them, as for a file.</summary>
internal sealed class LineDecoder(string name, InputOptions options, TimeProvider clock, ILogger log) : IDisposable
{
    /// <summary>The value of <c>InputOptions.Time</c> that asks for the time at which a line is read.</summary>
    public const string ArrivalTime = "@now";

    /// <summary>If this many lines show no layout, more will not.</summary>
    public const int SampleLines = 20;

    private readonly LatestLines _text = new(name);
    private readonly LogThrottle _warnings = new(clock);

    // The latest lines, if none of them was an event.
    private readonly List<string> _unread = [];
    private RowScanner? _rows;
    private MessageDecoder? _messages;
    private ColumnOrder? _order;
    private bool _isTimedOnArrival;

    // How many events bear the layout out. With fewer than a sample's worth it is provisional.
    private long _evidence;

    /// <summary>A table's latest header line. One from an earlier run names the columns if the lines have lost theirs.</summary>
    public string? Header { get => _order?.Header ?? field; init; }

    public bool HasLayout => _rows is not null || _messages is not null;

    public bool NeedsNoSample => options.Time == ArrivalTime;

    private EventTime Now => EventTime.From(clock.GetUtcNow());

    private ParsedOptions WithoutTime => new(options with { Time = null });

    /// <summary>Leaves <see cref="HasLayout"/> false if more lines are needed.</summary>
    /// <param name="lines">The first so far.</param>
    /// <param name="isLastChance">Whether no more will be tried.</param>
    /// <param name="areLive">Whether they have only just come, so that their arrival can stand in for a time.</param>
    /// <exception cref="BadInputException">There is no telling how to read them.</exception>
    public void FindLayout(IReadOnlyList<string> lines, bool isLastChance, bool areLive)
    {
        // Repeats are a feed's heartbeats, which would outnumber its events.
        _text.Lines = [.. lines.Distinct()];
        string[] lostHeader = Header is { } header && LacksHeader(header) ? [header] : [];
        _text.Lines = [.. lostHeader, .. _text.Lines];
        if (NeedsNoSample)
        {
            BeginOnArrival(lostHeader);
            return;
        }

        ParsedOptions parsed = new(options);
        try
        {
            FileLayout layout = DateOrderQuestion.SettleLive(name, FileLayout.Find(_text, parsed), Now);

            // One number may be anything, such as the id in a feed's acknowledgement.
            if (isLastChance || layout.Style.Kind != TimeKind.Number)
            {
                Begin(layout, lostHeader);
            }
        }
        catch (BadInputException) when (!isLastChance)
        {
            // A header or a greeting may be all that has come.
        }
        catch (BadInputException) when (areLive && HaveNoTime(parsed))
        {
            log.LogWarning("{Source} shows no times, so each line is timed as it is read. If it has them, give InputOptions.Time.", name);
            BeginOnArrival(lostHeader);
        }
    }

    /// <summary>The events of the next lines, in order of time.</summary>
    public StreamEvent[] Decode(IReadOnlyList<string> lines, LineOrigin origin, bool isFromOldFile = false)
    {
        StreamEvent[] events = Read(lines, origin, isFromOldFile);
        if (events.Length > 0 || _rows is null || _evidence >= SampleLines || origin != LineOrigin.Live)
        {
            _unread.Clear();
            return events;
        }

        _unread.AddRange(lines);
        return _unread.Count >= SampleLines ? DecodeAfresh() : [];
    }

    public void Dispose()
    {
        _rows?.Dispose();
        _messages?.Dispose();
    }

    // A layout that rests on a few lines may be that of a feed's greeting, and not of its events.
    private StreamEvent[] DecodeAfresh()
    {
        string[] lines = [.. _unread];
        RowScanner? before = _rows;
        _unread.Clear();
        FindLayout(lines, isLastChance: false, areLive: true);
        return _rows == before ? [] : Read(lines, LineOrigin.Live);
    }

    // In a table of words alone, the first row passes for a header.
    private bool LacksHeader(string header) =>
        FormatFinder.Find(_text, WithoutTime) is { Format: DelimitedFormat table } sample
        && (sample.Header is null || !(sample.Kinds.HasNumbers || HasColumns(sample, WithoutTime)))
        && header.Split(table.Separator ?? '\t').Length == sample.Width;

    private bool HaveNoTime(ParsedOptions parsed) =>
        parsed is { Time: null, TimePattern: null }
        && FormatFinder.Find(_text, parsed) is { Kinds.HasStamps: false } sample
        && HasColumns(sample, parsed);

    private static bool HasColumns(Sample sample, ParsedOptions parsed) =>
        parsed.ColumnNames.All(column => sample.Find(column) is not null);

    private static bool IsNumber(string column) => column.All(char.IsAsciiDigit);

    // A number needs stamps to tell a sample from a greeting, and an exact path or group is also found in lines unlike the sample.
    private static bool NeedsLayout(string column, Sample sample, ParsedOptions parsed)
    {
        bool hasPaths = sample.Format is JsonFormat { IsLog: false } || parsed.TimePattern is not null;
        bool isExact = hasPaths && sample.Names.Contains(JsonItems.Spell(JsonFields.Normalize(column)));
        return IsNumber(column) ? sample.Kinds.HasStamps : !isExact;
    }

    private void BeginOnArrival(string[] lostHeader)
    {
        if (FindArrivalLayout() is { } layout)
        {
            Begin(layout, lostHeader);
            return;
        }

        _rows?.Dispose();
        _rows = null;
        _messages = new(options with { Time = MessageDecoder.KafkaTime });
    }

    /// <summary>Null if each line is to be read alone, as a message is.</summary>
    private FileLayout? FindArrivalLayout()
    {
        ParsedOptions parsed = WithoutTime;
        if (!parsed.ColumnNames.Any())
        {
            return null;
        }

        // A column that the sample lacks may first appear in later lines.
        Sample sample = FormatFinder.Find(_text, parsed);
        if (!HasColumns(sample, parsed) || !parsed.ColumnNames.Any(column => NeedsLayout(column, sample, parsed)))
        {
            return null;
        }

        try
        {
            return FileLayout.Find(_text, sample, parsed, isTimedOnArrival: true);
        }
        catch (BadInputException) when (sample.Header is null)
        {
            // The decimal mark is in doubt, and a message's rule settles it.
            return null;
        }
    }

    private void Begin(FileLayout layout, string[] lostHeader)
    {
        log.LogInformation("Reading {Source} as {Layout}.", name, layout.Describe());
        foreach (string doubt in layout.Doubts.Append(layout.Sample.Format.Doubt).OfType<string>())
        {
            log.LogWarning("{Doubt}", doubt);
        }

        if (layout is { Time: { HasClock: true, HasDate: false }, Style.Zone: null })
        {
            log.LogWarning("The times have no date, so each is put within 12 hours of now. For an older one, give InputOptions.TimeZone.");
        }

        // Later lines may lack the header that gave the names, and have no time to show that they are the wrong sample.
        _isTimedOnArrival = layout.IsTimedOnArrival;
        bool isSure = _isTimedOnArrival
            ? layout.Sample.Data.Count >= SampleLines || !WithoutTime.ColumnNames.All(IsNumber)
            : layout.Time.Texts.Length >= SampleLines;
        _evidence = isSure ? SampleLines : 0;
        _rows?.Dispose();
        _rows = new(layout);
        _order = layout.Sample is { Format: DelimitedFormat table, Header: not null } ? new(name, layout, table.Separator ?? '\t') : null;
        Read(lostHeader, LineOrigin.Sample);
    }

    private StreamEvent[] Read(IReadOnlyList<string> lines, LineOrigin origin, bool isFromOldFile = false)
    {
        if (_rows is null || lines.Count == 0)
        {
            return origin == LineOrigin.Live ? [.. lines.SelectMany(DecodeMessage)] : [];
        }

        bool isSample = origin == LineOrigin.Sample || (_isTimedOnArrival && origin == LineOrigin.Past);
        _text.Lines = _order is null ? lines : [.. lines.Select(line => _order.Restore(line, isFromOldFile))];
        StreamEvent[] events = [.. Scan(_rows, isSample).OrderBy(item => item.Time.Nanoseconds)];
        _evidence += events.Length;
        return events;
    }

    private IEnumerable<StreamEvent> Scan(RowScanner rows, bool isSample)
    {
        for (rows.Reopen(Now); rows.MoveNext();)
        {
            if (isSample)
            {
                continue;
            }

            if (rows.Outcome == RowOutcome.Event)
            {
                Warn("kept without a mark", rows.MarkProblem);
                yield return rows.Event;
            }
            else if (rows.Outcome != RowOutcome.Filtered)
            {
                Warn("skipped", rows.Problem);
            }
        }
    }

    private IEnumerable<StreamEvent> DecodeMessage(string line)
    {
        Decoded decoded = _messages!.Decode([], Encoding.UTF8.GetBytes(line), isTombstone: false, Now);
        Warn(decoded.IsEvent ? "kept" : "skipped", decoded.Detail);
        return decoded.Items ?? (decoded.IsEvent ? [decoded.Event] : []);
    }

    private void Warn(string fate, string? problem)
    {
        if (problem is not null && _warnings.Allows(fate, out string note))
        {
            log.LogWarning("{Source}: a line was {Fate}: {Problem}.{Note}", name, fate, problem, note);
        }
    }

    private sealed class LatestLines(string name) : TextSource(name)
    {
        public IReadOnlyList<string> Lines { get; set; } = [];

        public override bool IsLive => true;

        public override TextReader OpenText() => new StringReader(string.Join('\n', Lines) + '\n');
    }
}
