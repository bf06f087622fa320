using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using StreamMtd.Ingest.Fields;

namespace StreamMtd.Ingest.Decoding;

/// <summary>The fields that the options name, taken from a message of JSON or of text.</summary>
internal sealed class MessageFields
{
    private readonly JsonFields _object;
    private readonly JsonFields _array;
    private readonly LineFields _line = new();
    private readonly Regex? _pattern;
    private readonly string[] _groups;
    private readonly int[] _columns;
    private readonly char? _separator;
    private JsonFields? _json;
    private char[] _text = new char[256];

    /// <param name="names">Paths, column numbers from 1, or groups of the pattern.</param>
    /// <param name="options">Gives the pattern and the separator.</param>
    public MessageFields(IReadOnlyList<string> names, ParsedOptions options)
    {
        _pattern = options.TimePattern;
        _separator = options.Separator;
        _groups = _pattern is null ? [] : LineFields.GroupsOf(_pattern);
        _columns = [.. names.Select(name => _pattern is null ? NumberOf(name) - 1 : Array.IndexOf(_groups, name))];
        _object = new(names.Select(JsonFields.Normalize));
        _array = new(
            names.Select(name =>
                NumberOf(name) > 0 ? (NumberOf(name) - 1).ToString(CultureInfo.InvariantCulture) : JsonFields.Normalize(name)));
    }

    /// <summary>Whether the last message was JSON with fields.</summary>
    public bool IsJson => _json is not null;

    /// <summary>The whole of the last message that was not.</summary>
    public ReadOnlySpan<char> Text => _text.AsSpan(0, TextLength);

    private int TextLength { get; set; }

    public ReadOnlySpan<char> this[int index] =>
        _json is not null ? _json[index]
        : _columns[index] < 0 ? default
        : Text[_line[_columns[index]]];

    public bool Has(int index) => _json?.Has(index) ?? (_columns[index] >= 0 && _columns[index] < _line.Count);

    /// <summary>Returns what is wrong with the message, or null.</summary>
    public string? Read(ReadOnlySpan<byte> message)
    {
        message = message.StartsWith(Encoding.UTF8.Preamble) ? message[3..] : message;
        message = message[Ascii.Trim(message)];
        _json =
            _pattern is not null ? null
            : message is [(byte)'{', ..] ? _object
            : message is [(byte)'[', .., (byte)']'] ? _array
            : null;
        if (_json is not null)
        {
            return _json.Read(message);
        }

        if (_text.Length < message.Length)
        {
            _text = new char[2 * message.Length];
        }

        TextLength = Encoding.UTF8.GetChars(message, _text);
        if (_pattern is not null)
        {
            _line.Match(Text.ToString(), _pattern, _groups);
        }
        else if ((_separator ?? SeparatorOf(Text)) is not ' ' and char separator)
        {
            _line.Split(Text, separator);
        }
        else
        {
            _line.SplitWords(Text);
        }

        return null;
    }

    private static int NumberOf(string name) =>
        int.TryParse(name, NumberStyles.None, CultureInfo.InvariantCulture, out int number) ? number : 0;

    // Commas inside JSON after a prefix separate nothing.
    private static char SeparatorOf(ReadOnlySpan<char> text)
    {
        ReadOnlySpan<char> head = text.IndexOf('{') is >= 0 and int brace ? text[..brace] : text;
        return head.IndexOfAny("\t;|,") is >= 0 and int at
            ? head[at] == ',' && head.Contains(';')
                ? ';'
                : head[at]
            : ' ';
    }
}
