using System.Buffers;
using StreamMtd.Ingest.Extras;
using StreamMtd.Ingest.Fields;
using StreamMtd.Ingest.Files.Formats;
using StreamMtd.Ingest.Times;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Files.Layout;

internal enum RowOutcome
{
    Event,
    Filtered,
    Bad,

    /// <summary>A line of a log with no stamp, such as one of a stack trace. These never count as a sign of a misread file.</summary>
    Unstamped,
}

/// <summary>One pass over a file's data rows, in the file's order, which says what each row is.</summary>
internal sealed class RowScanner(FileLayout layout) : IDisposable
{
    private const string CutOff = "the last line is cut off";

    private readonly TimeParser _times = new(layout.Style);
    private readonly KeyInterner _keys = new();
    private readonly KeyInterner _types = new();
    private readonly ArrayBufferWriter<char> _joined = new();
    private readonly bool _decimalComma = layout.Style.DecimalComma || layout.Sample.Format is DelimitedFormat { Separator: not ',' };
    private Rows _rows = layout.Sample.Format.Open(layout.Columns);
    private EventTime? _now;
    private long _index;
    private string? _problem;
    private TimeProblem _timeProblem;

    // The shortest stamp so far, and how many there have been, to know a last one that has lost digits.
    private int _shortestStamp = int.MaxValue;
    private long _stamps;

    public RowOutcome Outcome { get; private set; }

    public StreamEvent Event { get; private set; }

    public RowPosition Position => new(_index, _rows.Line);

    /// <summary>What is wrong with a row that is bad or unstamped.</summary>
    public string Problem => _problem ?? _timeProblem.Describe(TimeText);

    /// <summary>Why the row's event has no mark, when the options name one.</summary>
    public string? MarkProblem { get; private set; }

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
            return _rows.IsComment && _rows[0] is [_] or [_, ' ', ..];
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
        _problem = _rows.Problem ?? (lacksFields ? CutOff : null);
        if (_problem is not null)
        {
            return layout.Sample.Format.IsLog || _rows.IsOfOtherSort ? RowOutcome.Unstamped : RowOutcome.Bad;
        }

        foreach ((int column, RowFilter filter) in layout.Filters)
        {
            if (!filter.Keeps(_rows[column], _decimalComma))
            {
                return RowOutcome.Filtered;
            }
        }

        ReadOnlySpan<char> text = TimeText;
        _timeProblem = _times.Parse(text, out EventTime time, layout.Time.HasYear ? null : _now);
        if (_timeProblem != TimeProblem.None)
        {
            bool isFreeFormLog = layout.Sample is { Format: { IsLog: true, Names: null }, Header: null };
            return isFreeFormLog && !HasClock() && layout.Time.HasClock ? RowOutcome.Unstamped : RowOutcome.Bad;
        }

        string? key = layout.Key is { } keyColumn ? _keys.Intern(_rows[keyColumn]) : StreamEvent.DefaultKey;
        if (key is null)
        {
            _problem = KeyInterner.TooLong;
        }
        else if (layout.Key >= _rows.Width)
        {
            _problem = "the row ends before its key";
        }
        else if (TimeMayBeCutOff && HasLostDigits(text))
        {
            _problem = CutOff;
        }

        _shortestStamp = Math.Min(_shortestStamp, text.Length);
        _stamps++;
        Event = new(key ?? "", time);
        if (layout.Extras.Length > 0)
        {
            _problem ??= ReadExtras();
        }

        return _problem is null ? RowOutcome.Event : RowOutcome.Bad;
    }

    private string? ReadExtras()
    {
        StreamEvent item = Event;
        MarkProblem = null;
        foreach ((int column, ExtraColumn extra, DecimalMark decimalMark) in layout.Extras)
        {
            string? problem =
                extra.IsNumeric && MayBeSplitAtComma(column)
                    ? $"the row has too many fields, so its {extra.Field} may be split at a comma"
                    : extra.Read(_rows[column].Trim(), decimalMark, _types, ref item);
            if (problem is not null && extra.IsRequired)
            {
                return problem;
            }

            MarkProblem ??= problem;
        }

        Event = item;
        return null;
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

    private bool HasClock()
    {
        for (int column = 0; column < _rows.Width; column++)
        {
            if (CalendarText.HoldsClock(_rows[column]))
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

        int column = layout.Time.Columns[0];
        return column < header.Length
            && _rows[column].Equals(header[column], StringComparison.OrdinalIgnoreCase)
            && _rows[0].Equals(header[0], StringComparison.OrdinalIgnoreCase);
    }
}
