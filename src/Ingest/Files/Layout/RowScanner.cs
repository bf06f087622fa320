using System.Buffers;
using StreamMtd.Ingest.Decoding;
using StreamMtd.Ingest.Extras;
using StreamMtd.Ingest.Files.Formats;
using StreamMtd.Ingest.Times;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Files.Layout;

internal enum RowOutcome
{
    Event,
    Filtered,
    Bad,

    /// <summary>A line that is plainly no event, such as a ping or part of a stack trace, and so no sign of a misread file.</summary>
    Unstamped,
}

/// <summary>One pass over a file's data rows, in the file's order, which says what each row is.</summary>
internal sealed class RowScanner(FileLayout layout) : IDisposable
{
    private readonly TimeParser _times = new(layout.Style);
    private readonly ArrayBufferWriter<char> _joined = new();
    private readonly RowDecoder _decoder = new(
        layout.Filters,
        layout.Key,
        layout.Extras,
        decimalComma: layout.Style.DecimalComma || layout.Sample.Format is DelimitedFormat { Separator: not ',' });

    private Rows _rows = layout.Sample.Format.Open(layout.Columns);
    private EventTime? _now;
    private long _index;
    private string? _problem;
    private TimeProblem _timeProblem;

    // The shortest stamp so far, and how many there have been, to know a last one that has lost digits.
    private int _shortestStamp = int.MaxValue;
    private long _stamps;
    private bool _hasLostDigits;

    public RowOutcome Outcome { get; private set; }

    public StreamEvent Event { get; private set; }

    public RowPosition Position => new(_index, _rows.Line);

    /// <summary>What is wrong with a row that is bad or unstamped.</summary>
    public string Problem => _problem ?? _timeProblem.Describe(TimeText);

    /// <summary>Why the row's event has no mark, when the options name one.</summary>
    public string? MarkProblem => Outcome == RowOutcome.Event ? _problem : null;

    /// <summary>Whether the file stops within this row's key.</summary>
    public bool KeyMayBeCutOff => _rows.MayBeCutOff && layout.Key == _rows.Width - 1;

    /// <summary>Whether the file stops within this row's time.</summary>
    public bool TimeMayBeCutOff => _rows.MayBeCutOff && layout.Time.Columns.Max() >= _rows.Width - 1;

    public long RepeatedHourStamps => _times.RepeatedHourStamps;

    public ReadOnlySpan<char> TimeText => layout.Time.Columns is [int only] ? _rows[only] : _joined.WrittenSpan.Trim();

    /// <summary>What the last time that was read spelt out.</summary>
    public CalendarStamp Stamp => _times.LastStamp;

    /// <summary>Goes on with the next lines of a live source, whose stamps are about as late as <paramref name="now"/>.</summary>
    public void Reopen(EventTime now)
    {
        _rows.Dispose();
        _rows = layout.Sample.Format.Open(layout.Columns);
        _now = now;
    }

    public bool MoveNext()
    {
        while (_rows.MoveNext())
        {
            _index++;
            if (_index <= layout.Sample.RowsBeforeData)
            {
                continue;
            }

            JoinTime();
            Outcome = Classify();
            if (!IsCommentOrHeader())
            {
                return true;
            }
        }

        return false;
    }

    public void Dispose() => _rows.Dispose();

    // A row may begin with a key such as #general. Joined files repeat their header.
    private bool IsCommentOrHeader()
    {
        if (Outcome == RowOutcome.Event)
        {
            return (_rows.IsComment && _rows[0] is [_] or [_, ' ', ..]) || (layout.IsTimedOnArrival && IsHeader());
        }

        return _rows.IsComment || IsHeader();
    }

    private void JoinTime()
    {
        _joined.ResetWrittenCount();
        int[] columns = layout.Time.Columns;
        for (int i = 0; columns.Length > 1 && i < columns.Length; i++)
        {
            _joined.Write(layout.Time.Part(_rows[columns[i]], i));
            _joined.Write(" ");
        }
    }

    private RowOutcome Classify()
    {
        bool lacksFields = _rows.MayBeCutOff && layout.Sample.IsUniform && _rows.Width < layout.Sample.Width;
        _problem = _rows.Problem ?? (lacksFields ? Rows.CutOff : null);
        if (_problem is not null)
        {
            return layout.Sample.Format.IsLog || _rows.IsOfOtherSort ? RowOutcome.Unstamped : RowOutcome.Bad;
        }

        Decoded decoded = _decoder.Decode(new RowReader(this));
        if (decoded.Outcome == DecodeOutcome.Filtered)
        {
            return RowOutcome.Filtered;
        }

        if (_timeProblem != TimeProblem.None)
        {
            return IsPlainlyNoEvent() ? RowOutcome.Unstamped : RowOutcome.Bad;
        }

        if (_hasLostDigits && decoded.Reason != Decoded.BadKey)
        {
            decoded = Decoded.Reject(Decoded.BadTime, Rows.CutOff);
        }

        Event = decoded.Event;
        _problem = decoded.Detail;
        return decoded.IsEvent ? RowOutcome.Event : RowOutcome.Bad;
    }

    // A bad time is described only on request, since a log may have any number of lines with none.
    private Decoded ReadTime()
    {
        if (layout.IsTimedOnArrival)
        {
            return Decoded.At(_now.GetValueOrDefault());
        }

        ReadOnlySpan<char> text = TimeText;
        _timeProblem = _times.Parse(text, out EventTime time, layout.Time.HasYear ? null : _now);
        if (_timeProblem != TimeProblem.None)
        {
            return Decoded.Reject(Decoded.BadTime, detail: null);
        }

        _hasLostDigits = TimeMayBeCutOff && HasLostDigits(text);
        _shortestStamp = Math.Min(_shortestStamp, text.Length);
        _stamps++;
        return Decoded.At(time);
    }

    private string? CheckKey(int column)
    {
        if (column >= _rows.Width)
        {
            return "the row ends before its key";
        }

        // With no time to miss, only the key tells an event from a feed's heartbeat.
        bool isHeartbeat = layout.IsTimedOnArrival && layout.Sample.Format is JsonFormat or FixFormat && _rows[column].IsEmpty;
        return isHeartbeat ? "it has no key" : null;
    }

    // Without quotes, 1,234 would be read as 1.
    private bool MayBeSplitAtComma(int column) =>
        layout.Sample.Format is DelimitedFormat { Separator: ',' }
        && _rows.Width > (layout.Sample.Header?.Length ?? layout.Sample.Width)
        && !_rows[_rows.Width - 1].IsEmpty
        && _rows[column + 1] is [>= '0' and <= '9', ..];

    // Where stamps vary in length, a short one shows nothing: writers drop the last zeros of a fraction.
    private bool HasLostDigits(ReadOnlySpan<char> text) =>
        _stamps >= 2
        && text.Length < _shortestStamp
        && layout.Time.Texts.SkipLast(1).Any(earlier => earlier is [.., '0' or 'Z'] || layout.Style.Unit is null)
        && layout.Time.Texts.SkipLast(1).TakeLast(20).All(earlier => earlier.Length == layout.Time.Texts[^2].Length);

    // As against an event whose time is damaged, or is not where it was expected.
    private bool IsPlainlyNoEvent() =>
        layout.Sample switch
        {
            { Format: JsonFormat or FixFormat } => TimeText.IsEmpty,
            { Format: { IsLog: true, Names: null }, Header: null } when layout.Time.HasClock => !HasClock(),
            { Format: { IsLog: true, Names: null }, Header: null } => TimeText is not [>= '0' and <= '9', ..],
            _ => _rows.Width == 1 && layout.Sample.Width > 1 && _rows[0] is not [>= '0' and <= '9', ..] && !HasClock(),
        };

    private bool HasClock()
    {
        for (int column = 0; column < _rows.Width; column++)
        {
            if (layout.Sample.StampsComeFirst && !SampleRow.IsAtBeginning(_rows[column], column))
            {
                return false;
            }

            if (layout.Sample.StampsComeFirst ? SampleRow.IsClock(_rows[column]) : CalendarText.HoldsClock(_rows[column]))
            {
                return true;
            }
        }

        return false;
    }

    private bool IsHeader()
    {
        if (layout.Sample.Header is not { } header || _rows.Width != header.Length)
        {
            return false;
        }

        int column = layout.IsTimedOnArrival ? header.Length - 1 : layout.Time.Columns[0];
        return column < header.Length
            && _rows[column].Equals(header[column], StringComparison.OrdinalIgnoreCase)
            && _rows[0].Equals(header[0], StringComparison.OrdinalIgnoreCase);
    }

    private readonly struct RowReader(RowScanner scanner) : IFieldReader
    {
        public static bool ReportsKeyFirst => false;

        public ReadOnlySpan<char> this[int column] => scanner._rows[column];

        public Decoded ReadTime() => scanner.ReadTime();

        public string? CheckKey(int column) => scanner.CheckKey(column);

        public string? CheckExtra(int column, ExtraColumn extra) =>
            extra.IsNumeric && scanner.MayBeSplitAtComma(column)
                ? $"the row has too many fields, so its {extra.Field} may be split at a comma"
                : null;
    }
}
