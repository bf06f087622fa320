using StreamMtd.Ingest.Primitives;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Files.Bytes;

/// <summary>Lines with any line end, of bounded length, and with no allocation for each.</summary>
internal sealed class LineReader(TextSource file) : IDisposable
{
    private readonly TextReader _text = file.OpenText();
    private char[] _buffer = new char[1 << 15];
    private int _start;
    private int _length;
    private int _next;
    private int _end;
    private bool _ended;

    /// <summary>From 1.</summary>
    public long Number { get; private set; }

    /// <summary>False for a last line with no line end, which may have been cut off.</summary>
    public bool IsTerminated { get; private set; }

    /// <summary>Without the byte-order mark that each of several joined files brings, or the end mark of DOS.</summary>
    public ReadOnlySpan<char> Current => _buffer.AsSpan(_start, _length).TrimStart('\ufeff').TrimEnd('\u001a');

    public bool MoveNext()
    {
        int found = FindLineEnd();
        while (!_ended && NeedsMoreText(found))
        {
            Fill();
            found = FindLineEnd();
        }

        if (_next == _end)
        {
            return false;
        }

        _start = _next;
        _length = found < 0 ? _end - _next : found;
        IsTerminated = found >= 0;
        if (_length > InputLimits.RowCharactersMax)
        {
            throw TooLong();
        }

        ReadOnlySpan<char> after = _buffer.AsSpan(_start + _length, _end - _start - _length);
        int lineEndLength = after switch
        {
            ['\r', '\r', '\n', ..] => 3,
            ['\r', '\n', ..] => 2,
            [] => 0,
            _ => 1,
        };
        _next += _length + lineEndLength;
        Number++;
        return true;
    }

    /// <summary>Moves to the next line that is not blank.</summary>
    public bool MoveToText()
    {
        while (MoveNext())
        {
            if (!Current.IsWhiteSpace())
            {
                return true;
            }
        }

        return false;
    }

    public void Dispose() => _text.Dispose();

    private int FindLineEnd() => _buffer.AsSpan(_next, _end - _next).IndexOfAny('\r', '\n');

    // A carriage return needs the two characters after it, to tell how the line ends.
    private bool NeedsMoreText(int found) => found < 0 || (_buffer[_next + found] == '\r' && _next + found + 2 >= _end);

    private void Fill()
    {
        Array.Copy(_buffer, _next, _buffer, 0, _end - _next);
        _end -= _next;
        _next = 0;
        if (_end == _buffer.Length)
        {
            if (_end > InputLimits.RowCharactersMax)
            {
                throw TooLong();
            }

            Array.Resize(ref _buffer, 2 * _end);
        }

        int read = _text.ReadBlock(_buffer.AsSpan(_end));
        _end += read;
        _ended = read == 0;
    }

    private BadInputException TooLong() =>
        new($"{file.Name}: line {Number + 1} is longer than the limit of {InputLimits.RowCharactersMax} characters.");
}
