using System.Buffers.Text;
using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using StreamMtd.Ingest.Primitives;

namespace StreamMtd.Ingest.Fields;

/// <summary>
/// Picks the values at some paths out of a JSON value, in one pass. A path is the names and array positions that lead to a value,
/// joined by dots, so a name that itself holds a dot needs no escape. It may go on into a string that holds JSON, and only that allocates.
/// </summary>
internal sealed partial class JsonFields(IEnumerable<string> paths)
{
    /// <summary>The path of a value that is neither an object nor an array.</summary>
    public const string Root = "$";

    private const int PathBytesMax = 512;
    private const int PositionDigitsMax = 10;
    private const int DiscoveredMax = 200;
    private const int DiscoveredPositionsMax = 16;

    private readonly List<Field> _fields = [.. paths.Select(path => new Field(path))];
    private readonly byte[] _path = new byte[PathBytesMax];
    private char[] _text = new char[256];
    private int _used;
    private bool _discovering;
    private int _openStrings;

    public static JsonReaderOptions Options =>
        new()
        {
            MaxDepth = InputLimits.NestingMax,
            AllowTrailingCommas = true,
            CommentHandling = JsonCommentHandling.Skip,
        };

    /// <summary>Those within strings come last, so that they do not change the numbers of the others.</summary>
    public IEnumerable<string> Paths => _fields.OrderBy(entry => entry.IsInString).Select(entry => entry.Path);

    /// <summary>The text of a value of the last JSON read; empty when it was missing or null.</summary>
    public ReadOnlySpan<char> this[int index] => _text.AsSpan(_fields[index].Start, Math.Max(0, _fields[index].Length));

    /// <summary>Turns <c>$.trades[0].t</c> into <c>trades.0.t</c>.</summary>
    public static string Normalize(string path)
    {
        if (path == Root)
        {
            return path;
        }

        string relative = path is ['$', '.' or '[', ..] ? path[1..] : path;
        return relative
            .Replace("[]", "[*]", StringComparison.Ordinal)
            .Replace('[', '.')
            .Replace("]", "", StringComparison.Ordinal)
            .TrimStart('.');
    }

    /// <summary>Puts null for the NaN and Infinity that Python writes, which JSON does not have.</summary>
    public static string WithoutNonNumbers(string json) =>
        StringOrNonNumber().Replace(json, match => match.Value[0] == '"' ? match.Value : "null");

    public static byte[] WithoutNonNumbers(ReadOnlySpan<byte> json) =>
        Encoding.UTF8.GetBytes(WithoutNonNumbers(Encoding.UTF8.GetString(json)));

    public static bool MayHoldNonNumbers(ReadOnlySpan<byte> json) => json.IndexOf("NaN"u8) >= 0 || json.IndexOf("Infinity"u8) >= 0;

    /// <summary>The object or array that the reader's string holds, or null.</summary>
    public static byte[]? JsonInString(Utf8JsonReader reader)
    {
        if (reader.TokenType != JsonTokenType.String || reader.ValueSpan.TrimStart((byte)' ') is not [(byte)'{' or (byte)'[', ..])
        {
            return null;
        }

        try
        {
            byte[] json = Encoding.UTF8.GetBytes(WithoutNonNumbers(reader.GetString()!));
            Utf8JsonReader check = new(json, Options with { CommentHandling = JsonCommentHandling.Disallow });
            while (check.Read())
            {
                // Half of a character is found only by unescaping.
                _ = check.ValueIsEscaped ? check.GetString() : null;
            }

            return json;
        }
        catch (Exception failure) when (failure is JsonException or InvalidOperationException)
        {
            return null;
        }
    }

    /// <summary>Whether the path led to anything but null, even an object or an array.</summary>
    public bool Has(int index) => _fields[index].Length >= 0;

    /// <summary>Adds the paths that this value has.</summary>
    public void Discover(ReadOnlySpan<byte> json)
    {
        _discovering = true;
        _ = Read(json);
        _discovering = false;
    }

    /// <summary>Returns what is wrong with the JSON, or null.</summary>
    public string? Read(ReadOnlySpan<byte> json)
    {
        string? problem = ReadStrictly(json);
        return problem is not null && MayHoldNonNumbers(json) ? ReadStrictly(WithoutNonNumbers(json)) : problem;
    }

    [GeneratedRegex(@"""(?>[^""\\]+|\\.)*""?|-?Infinity|NaN")]
    private static partial Regex StringOrNonNumber();

    private static int CopyName(ref Utf8JsonReader reader, Span<byte> destination)
    {
        if (reader.ValueIsEscaped)
        {
            return reader.CopyString(destination);
        }

        reader.ValueSpan.CopyTo(destination);
        return reader.ValueSpan.Length;
    }

    private string? ReadStrictly(ReadOnlySpan<byte> json)
    {
        _used = 0;
        foreach (Field field in _fields)
        {
            field.Start = 0;
            field.Length = -1;
        }

        Utf8JsonReader reader = new(json, Options);
        try
        {
            reader.Read();
            _path[0] = (byte)Root[0];
            Visit(ref reader, reader.TokenType is JsonTokenType.StartObject or JsonTokenType.StartArray ? 0 : 1);

            // Throws if anything follows the value.
            reader.Read();
            return null;
        }
        catch (Exception failure) when (failure is JsonException or InvalidOperationException)
        {
            return reader.CurrentDepth >= InputLimits.NestingMax - 1
                ? $"the JSON is nested more than {InputLimits.NestingMax} deep"
                : "the JSON is not valid";
        }
    }

    private void Visit(ref Utf8JsonReader reader, int length)
    {
        bool isObject = reader.TokenType == JsonTokenType.StartObject;
        bool isLeaf = !isObject && reader.TokenType != JsonTokenType.StartArray;
        bool matched = false;
        bool wantedBelow = length == 0 || _discovering;
        ReadOnlySpan<byte> path = _path.AsSpan(0, length);
        foreach (Field field in _fields)
        {
            if (field.Utf8.AsSpan().StartsWith(path))
            {
                wantedBelow |= field.Utf8.Length > length;
                if (field.Utf8.Length == length)
                {
                    matched = true;
                    Keep(ref reader, field, isLeaf);
                }
            }
        }

        if (isLeaf && _discovering && !matched && _fields.Count < DiscoveredMax)
        {
            _fields.Add(new Field(Encoding.UTF8.GetString(path)) { IsInString = _openStrings > 0 });
        }

        if (!isLeaf && wantedBelow)
        {
            VisitChildren(ref reader, length, isObject);
        }
        else if (wantedBelow && length > 0 && reader.CurrentDepth > 0 && JsonInString(reader) is { } json)
        {
            Utf8JsonReader inner = new(json, Options);
            inner.Read();
            _openStrings++;
            VisitChildren(ref inner, length, inner.TokenType == JsonTokenType.StartObject);
            _openStrings--;
        }
        else
        {
            reader.Skip();
        }
    }

    private void VisitChildren(ref Utf8JsonReader reader, int length, bool isObject)
    {
        int start = length == 0 ? 0 : length + 1;
        for (int position = 0; reader.Read() && reader.TokenType is not (JsonTokenType.EndObject or JsonTokenType.EndArray); position++)
        {
            int nameLength = isObject ? reader.ValueSpan.Length : PositionDigitsMax;
            bool pastDiscoveryLimit = _discovering && !isObject && position >= DiscoveredPositionsMax;
            if (start + nameLength >= PathBytesMax || pastDiscoveryLimit)
            {
                reader.Skip();
                continue;
            }

            _path[length] = (byte)'.';
            int written;
            if (isObject)
            {
                written = CopyName(ref reader, _path.AsSpan(start));
                reader.Read();
            }
            else
            {
                Utf8Formatter.TryFormat(position, _path.AsSpan(start), out written);
            }

            Visit(ref reader, start + written);
        }
    }

    private void Keep(ref Utf8JsonReader reader, Field field, bool isLeaf)
    {
        if (!isLeaf || reader.TokenType == JsonTokenType.Null)
        {
            field.Start = 0;
            field.Length = isLeaf ? -1 : 0;
            return;
        }

        if (_used + reader.ValueSpan.Length > _text.Length)
        {
            Array.Resize(ref _text, 2 * (_used + reader.ValueSpan.Length));
        }

        Span<char> free = _text.AsSpan(_used);
        field.Start = _used;
        field.Length = reader.TokenType == JsonTokenType.String ? reader.CopyString(free) : Encoding.UTF8.GetChars(reader.ValueSpan, free);
        _used += field.Length;
    }

    private sealed class Field(string path)
    {
        public string Path => path;

        public byte[] Utf8 { get; } = Encoding.UTF8.GetBytes(path);

        public bool IsInString { get; init; }

        public int Start { get; set; }

        public int Length { get; set; }
    }
}
