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
    private readonly string[] _tags;
    private readonly bool _hasItems;
    private JsonFields? _json;
    private int _fixStart = -1;
    private char[] _text = new char[256];
    private int _textLength;

    /// <param name="names">Paths, column numbers from 1, or groups of the pattern.</param>
    /// <param name="options">Gives the pattern and the separator.</param>
    /// <param name="items">The path of the item, in which a field that the root lacks is looked for.</param>
    public MessageFields(IReadOnlyList<string> names, ParsedOptions options, string? items)
    {
        _pattern = options.TimePattern;
        _separator = options.Separator;
        _groups = _pattern is null ? [] : LineFields.GroupsOf(_pattern);
        _columns = [.. names.Select(name => _pattern is null ? NumberOf(name) - 1 : Array.IndexOf(_groups, name))];
        _tags = [.. names.Select(name => name == LineFields.TimeGroup ? FixFields.SendingTime : FixFields.TagOf(name))];
        _object = new([
            .. names.Select(JsonFields.Normalize),
            .. items is null ? [] : names.Select(name => $"{items}.{JsonFields.Normalize(name)}"),
        ]);
        _hasItems = items is not null;
        _array = new(names.Select(PathInArray));
    }

    /// <summary>Whether the last message was JSON with fields.</summary>
    public bool IsJson => _json is not null;

    public bool IsFix => _fixStart >= 0;

    /// <summary>The whole of the last message that was not.</summary>
    public ReadOnlySpan<char> Text => _text.AsSpan(0, _textLength);

    public ReadOnlySpan<char> this[int index]
    {
        get
        {
            if (_json is not null)
            {
                return _json[PlaceOf(index)];
            }

            if (IsFix)
            {
                return FixFields.Find(Text[_fixStart..], _tags[index]);
            }

            return _columns[index] < 0 ? default : Text[_line[_columns[index]]];
        }
    }

    public static ReadOnlySpan<byte> WithoutByteOrderMark(ReadOnlySpan<byte> message) =>
        message.StartsWith(Encoding.UTF8.Preamble) ? message[Encoding.UTF8.Preamble.Length..] : message;

    public bool Has(int index) =>
        _json?.Has(PlaceOf(index)) ?? (IsFix ? !this[index].IsEmpty : _columns[index] >= 0 && _columns[index] < _line.Count);

    /// <summary>Returns what is wrong with the message, or null.</summary>
    public string? Read(ReadOnlySpan<byte> message)
    {
        message = WithoutByteOrderMark(message);
        message = message[Ascii.Trim(message)];
        _fixStart = -1;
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

        _textLength = Encoding.UTF8.GetChars(message, _text);
        if (_pattern is not null)
        {
            _line.Match(Text.ToString(), _pattern, _groups);
            return null;
        }

        _fixStart = _separator is null ? FixFields.IndexIn(Text) : -1;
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

    private int PlaceOf(int index) => _hasItems && _json == _object && !_object.Has(index) ? _tags.Length + index : index;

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
