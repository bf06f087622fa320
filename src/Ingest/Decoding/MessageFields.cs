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
        _array = new(names.Select(PathInArray));
    }

    /// <summary>Whether the last message was JSON with fields.</summary>
    public bool IsJson => _json is not null;

    /// <summary>The whole of the last message that was not.</summary>
    public ReadOnlySpan<char> Text => _text.AsSpan(0, TextLength);

    private int TextLength { get; set; }

    public ReadOnlySpan<char> this[int index]
    {
        get
        {
            if (_json is not null)
            {
                return _json[index];
            }

            return _columns[index] < 0 ? default : Text[_line[_columns[index]]];
        }
    }

    public bool Has(int index) => _json?.Has(index) ?? (_columns[index] >= 0 && _columns[index] < _line.Count);

    /// <summary>Returns what is wrong with the message, or null.</summary>
    public string? Read(ReadOnlySpan<byte> message)
    {
        if (message.StartsWith(Encoding.UTF8.Preamble))
        {
            message = message[Encoding.UTF8.Preamble.Length..];
        }

        message = message[Ascii.Trim(message)];
        _json = message switch
        {
            _ when _pattern is not null => null,
            [(byte)'{', ..] => _object,
            [(byte)'[', .., (byte)']'] => _array,
            _ => null,
        };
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
            return null;
        }

        char separator = _separator ?? SeparatorOf(Text);
        if (separator == ' ')
        {
            _line.SplitWords(Text);
        }
        else
        {
            _line.Split(Text, separator);
        }

        return null;
    }

    private static int NumberOf(string name) =>
        int.TryParse(name, NumberStyles.None, CultureInfo.InvariantCulture, out int number) ? number : 0;

    // Columns count from 1, and positions in an array from 0.
    private static string PathInArray(string name)
    {
        int number = NumberOf(name);
        return number > 0 ? (number - 1).ToString(CultureInfo.InvariantCulture) : JsonFields.Normalize(name);
    }

    // Commas inside JSON after a prefix separate nothing.
    private static char SeparatorOf(ReadOnlySpan<char> text)
    {
        int brace = text.IndexOf('{');
        ReadOnlySpan<char> head = brace >= 0 ? text[..brace] : text;
        int at = head.IndexOfAny("\t;|,");
        if (at < 0)
        {
            return ' ';
        }

        return head[at] == ',' && head.Contains(';') ? ';' : head[at];
    }
}
