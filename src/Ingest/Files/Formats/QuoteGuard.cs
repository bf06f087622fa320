using System.Buffers;
using StreamMtd.Ingest.Files.Bytes;
using StreamMtd.Ingest.Primitives;

namespace StreamMtd.Ingest.Files.Formats;

/// <summary>
/// Stands between a file and Sep, which takes every quote to open or close a field: one inch mark would silently merge the rows
/// after it into one field. Quotes that do not enclose a whole field are hidden from it.
/// </summary>
internal sealed class QuoteGuard(LineReader lines, char separator) : TextReader
{
    // A code point that Unicode reserves for uses such as this.
    private const char Hidden = '\ufdd0';
    private const int QuotedLinesMax = 200;

    // Lines that were read ahead in search of a closing quote.
    private readonly List<string> _ahead = [];
    private readonly ArrayBufferWriter<char> _row = new();
    private int _rowOffset;
    private bool _anyHidden;

    /// <summary>The number of the last line, once it has been read and if it has no line end.</summary>
    public long UnterminatedLine => lines.IsTerminated ? -1 : lines.Number;

    public ReadOnlySpan<char> Restore(ReadOnlySpan<char> field) =>
        _anyHidden && field.Contains(Hidden) ? field.ToString().Replace(Hidden, '"') : field;

    public override int Read(char[] buffer, int index, int count) => Read(buffer.AsSpan(index, count));

    public override int Read(Span<char> buffer)
    {
        int written = 0;
        while (written < buffer.Length && (_rowOffset < _row.WrittenCount || NextRow()))
        {
            int count = Math.Min(buffer.Length - written, _row.WrittenCount - _rowOffset);
            _row.WrittenSpan.Slice(_rowOffset, count).CopyTo(buffer[written..]);
            written += count;
            _rowOffset += count;
        }

        return written;
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            lines.Dispose();
        }

        base.Dispose(disposing);
    }

    // The first quote that is not doubled, or -1.
    private static int LoneQuote(ReadOnlySpan<char> text)
    {
        for (int at = 0; text[at..].IndexOf('"') is >= 0 and int found; at += found + 2)
        {
            if (text[(at + found + 1)..] is not ['"', ..])
            {
                return at + found;
            }
        }

        return -1;
    }

    private bool NextRow()
    {
        _row.ResetWrittenCount();
        _rowOffset = 0;
        if (_ahead.Count == 0 && !lines.MoveNext())
        {
            return false;
        }

        ReadOnlySpan<char> rest = _ahead.Count > 0 ? TakeAhead() : lines.Current;
        while (rest.Contains('"'))
        {
            rest = WriteField(rest);
        }

        _row.Write(rest);
        _row.Write("\n");
        return true;
    }

    // Returns what follows the field's separator, which for a field of several lines is on a later line.
    private ReadOnlySpan<char> WriteField(ReadOnlySpan<char> rest)
    {
        if (rest.TrimStart(' ') is ['"', .. var inside])
        {
            int close = LoneQuote(inside);
            if (close >= 0 && EndsField(inside[(close + 1)..]))
            {
                return WriteQuoted(inside, close, "\"");
            }

            if (close < 0)
            {
                // Reading ahead reuses the memory of the current line.
                rest = rest.ToString();
                inside = rest[^inside.Length..];
                if (FindClosingLine() is >= 0 and int last)
                {
                    string middle = string.Concat(_ahead.Take(last).Select(line => line + "\n"));
                    string opening = $"\"{inside}\n{middle}";
                    _ahead.RemoveRange(0, last);
                    string closing = TakeAhead();
                    return WriteQuoted(closing, LoneQuote(closing), opening);
                }
            }
        }

        int length = rest.IndexOf(separator) is >= 0 and int at ? at + 1 : rest.Length;
        _anyHidden |= rest[..length].Contains('"');
        rest[..length].Replace(_row.GetSpan(length), '"', Hidden);
        _row.Advance(length);
        return rest[length..];
    }

    private ReadOnlySpan<char> WriteQuoted(ReadOnlySpan<char> inside, int close, string opening)
    {
        ReadOnlySpan<char> after = inside[(close + 1)..].TrimStart(' ');
        _row.Write(opening);
        _row.Write(inside[..(close + 1)]);
        _row.Write(after[..Math.Min(1, after.Length)]);
        return after[Math.Min(1, after.Length)..];
    }

    private int FindClosingLine()
    {
        int size = _row.WrittenCount;
        for (int i = 0; i < QuotedLinesMax && size < InputLimits.RowCharactersMax; i++)
        {
            if (i == _ahead.Count)
            {
                if (!lines.MoveNext())
                {
                    break;
                }

                _ahead.Add(lines.Current.ToString());
            }

            if (LoneQuote(_ahead[i]) is >= 0 and int close)
            {
                return EndsField(_ahead[i].AsSpan(close + 1)) ? i : -1;
            }

            size += _ahead[i].Length;
        }

        return -1;
    }

    private bool EndsField(ReadOnlySpan<char> after)
    {
        ReadOnlySpan<char> next = after.TrimStart(' ');
        return next.IsEmpty || next[0] == separator;
    }

    private string TakeAhead()
    {
        string line = _ahead[0];
        _ahead.RemoveAt(0);
        return line;
    }
}
