using System.Buffers;
using StreamMtd.Ingest.Files.Bytes;
using StreamMtd.Ingest.Primitives;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Files.Formats;

/// <summary>Cuts a JSON file of any size into the texts of its events, one at a time.</summary>
internal sealed class JsonValues(TextSource file, JsonShape shape) : IDisposable
{
    private readonly LineReader? _lines = shape.IsLines ? new(file) : null;
    private readonly TextReader? _text = shape.IsLines ? null : file.OpenText();
    private readonly ArrayBufferWriter<char> _value = new();
    private long _line = 1;
    private long _offset;
    private int _next = ' ';
    private int _depth;
    private int? _arrayDepth;
    private bool _inArray;
    private bool _inString;
    private bool _escaped;

    public long Line { get; private set; }

    /// <summary>Whether the file ended before this value, or its array, did.</summary>
    public bool IsCutOff { get; private set; }

    public ReadOnlySpan<char> Current => _lines is null ? _value.WrittenSpan : Trim(_lines.Current).TrimEnd(',');

    /// <summary>Also drops the record separator that RFC 7464 puts before each value.</summary>
    public static ReadOnlySpan<char> Trim(ReadOnlySpan<char> line) => line.TrimStart("\u001e\ufeff").Trim();

    /// <summary>A blank line, a comment, or the fence of a Markdown block.</summary>
    public static bool IsIgnorable(ReadOnlySpan<char> line) => line is [] or ['#' or '`', ..] or ['/', '/', ..];

    public bool MoveNext()
    {
        if (_lines is null)
        {
            return !IsCutOff && NextValue();
        }

        while (_lines.MoveNext())
        {
            if (!IsIgnorable(Current))
            {
                Line = _lines.Number;
                return true;
            }
        }

        return false;
    }

    public void Dispose()
    {
        _lines?.Dispose();
        _text?.Dispose();
    }

    private bool NextValue()
    {
        _value.ResetWrittenCount();
        FindValue();
        Line = _line;
        if (_next < 0)
        {
            IsCutOff = _inArray;
            return IsCutOff;
        }

        int depth = _depth;
        bool bracketed = _next is '{' or '[';
        do
        {
            if (_value.WrittenCount == InputLimits.RowCharactersMax)
            {
                throw new BadInputException(
                    $"{file.Name}: the JSON value on line {Line} is longer than the limit of {InputLimits.RowCharactersMax} characters.");
            }

            _value.GetSpan(1)[0] = (char)_next;
            _value.Advance(1);
            Advance();
        } while (_next >= 0 && (bracketed ? _depth > depth : ContinuesScalar()));

        IsCutOff = _next < 0 && (!bracketed || _depth > depth);
        return true;
    }

    private bool ContinuesScalar() => _inString || !(IsBetweenValues(_next) || _next is ']' or '}');

    private void FindValue()
    {
        for (; _next >= 0; Advance())
        {
            if (shape.IsArray ? _inArray : _offset > shape.Start)
            {
                if (_inArray && _next == ']')
                {
                    _inArray = false;
                }
                else if (!IsBetweenValues(_next))
                {
                    return;
                }
            }
            else if (_offset - 1 == shape.Start || (_arrayDepth == 0 && _next == '['))
            {
                // Pages of an API, saved one after another, are several arrays.
                _inArray = true;
                _arrayDepth = _depth;
            }
            else if (_arrayDepth is not null && _depth <= 0 && !IsBetweenValues(_next))
            {
                throw new BadInputException($"{file.Name}: more follows the end of the JSON document, on line {_line}.");
            }
        }
    }

    private static bool IsBetweenValues(int character) => character is <= ' ' or ',' or '`' or '\ufeff';

    // Passes the next character, and keeps track of strings, brackets and lines.
    private void Advance()
    {
        int passed = _next;
        _next = _text!.Read();
        _offset++;
        if (passed == '\n' || (passed == '\r' && _next != '\n'))
        {
            _line++;
        }

        if (_offset - 1 <= shape.Preamble)
        {
            return;
        }

        if (_inString)
        {
            _inString = _escaped || passed != '"';
            _escaped = !_escaped && passed == '\\';
            return;
        }

        _inString = passed == '"';
        if (passed is '{' or '[')
        {
            _depth++;
        }
        else if (passed is '}' or ']')
        {
            _depth--;
        }

        if (_depth > InputLimits.NestingMax)
        {
            throw new BadInputException($"{file.Name}: the JSON on line {_line} is nested more than {InputLimits.NestingMax} deep.");
        }
    }
}
