using System.Buffers;
using System.Text;
using System.Text.Json;
using StreamMtd.Ingest.Primitives;

namespace StreamMtd.Ingest.Fields;

/// <summary>
/// Turns a JSON value that holds many events into one value for each. In that copy each array on the way to the item is replaced by
/// <c>{"*":item}</c>, so that a path such as <c>data.*.T</c> leads into the item, and any other path to its parents' fields.
/// </summary>
/// <param name="path">Of the items, such as <c>batches.*.events.*</c>.</param>
internal sealed class JsonItems(string path)
{
    public const string Each = "*";

    // Each copy repeats its parents' fields.
    private const int BytesMax = 64 << 20;

    private readonly byte[][] _steps = [.. path.Split('.').Select(Encoding.UTF8.GetBytes)];
    private readonly ArrayBufferWriter<byte> _copies = new();
    private readonly List<Range> _ranges = [];

    // The arrays that are being passed through, outermost first, each with its current item.
    private readonly List<(Range Array, Range Item)> _open = [];

    // The strings on the way to the items, with the JSON that they hold.
    private readonly List<(Range Text, byte[] Json)> _strings = [];
    private bool _hasArray;

    public int Count => _ranges.Count;

    public ReadOnlySpan<byte> this[int index] => _copies.WrittenSpan[_ranges[index]];

    /// <summary>The path of the items that these fields are in, or null if none has a <c>[*]</c>.</summary>
    /// <exception cref="Model.BadInputException">They are in different arrays.</exception>
    public static string? PathOf(IEnumerable<string> fields)
    {
        string[] paths =
        [
            .. fields
                .Select(field => JsonFields.Normalize(field).Split('.'))
                .Select(steps => string.Join('.', steps[..(Array.LastIndexOf(steps, Each) + 1)]))
                .Where(found => found.Length > 0)
                .OrderByDescending(found => found.Length),
        ];
        return Array.Find(paths, other => !paths[0].StartsWith(other, StringComparison.Ordinal)) is { } apart
            ? throw new Model.BadInputException($"The options name fields of two different arrays, {Spell(paths[0])} and {Spell(apart)}.")
            : paths.FirstOrDefault();
    }

    /// <summary>A path as a user writes it.</summary>
    public static string Spell(string normalized) => $".{normalized}".Replace(".*", "[*]", StringComparison.Ordinal).TrimStart('.');

    /// <summary>Returns what is wrong with the JSON, or null. An empty array has no items, and that is nothing wrong.</summary>
    public string? Read(ReadOnlySpan<byte> json)
    {
        _copies.ResetWrittenCount();
        _ranges.Clear();
        _open.Clear();
        _strings.Clear();
        _hasArray = false;
        if (JsonFields.MayHoldNonNumbers(json))
        {
            json = JsonFields.WithoutNonNumbers(json);
        }

        try
        {
            Utf8JsonReader reader = new(json, JsonFields.Options);
            reader.Read();
            Visit(ref reader, json, step: 0);
            reader.Read();
            if (_strings.Count > 0)
            {
                return Read(WithStringsOpened(json));
            }

            return _hasArray ? null : $"it has no array {Excerpt.Of(Spell(path))}";
        }
        catch (Exception failure) when (failure is JsonException or InvalidOperationException or InvalidDataException)
        {
            _ranges.Clear();
            return failure is InvalidDataException ? failure.Message : "the JSON is not valid";
        }
    }

    private ReadOnlySpan<byte> WithStringsOpened(ReadOnlySpan<byte> json)
    {
        ArrayBufferWriter<byte> opened = new(json.Length);
        Index done = 0;
        foreach ((Range text, byte[] inner) in _strings)
        {
            opened.Write(json[done..text.Start]);
            opened.Write(inner);
            done = text.End;
        }

        opened.Write(json[done..]);
        return opened.WrittenSpan;
    }

    // Leaves the reader on the last token of the value that it is on.
    private void Visit(ref Utf8JsonReader reader, ReadOnlySpan<byte> json, int step)
    {
        if (step == _steps.Length)
        {
            Copy(json);
            reader.Skip();
        }
        else if (JsonFields.JsonInString(reader) is { } inner)
        {
            _strings.Add((RangeOf(reader), inner));
        }
        else if (reader.TokenType == JsonTokenType.StartArray)
        {
            VisitArray(ref reader, json, step);
        }
        else if (reader.TokenType == JsonTokenType.StartObject)
        {
            while (reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
            {
                bool isNext = reader.ValueTextEquals(_steps[step]);
                reader.Read();
                VisitOrSkip(isNext, ref reader, json, step + 1);
            }
        }
    }

    private void VisitArray(ref Utf8JsonReader reader, ReadOnlySpan<byte> json, int step)
    {
        bool isEach = _steps[step] is [(byte)'*'];
        int wanted = int.TryParse(_steps[step], out int number) ? number : -1;
        Range array = RangeOf(reader);
        _hasArray |= isEach;
        for (int position = 0; reader.Read() && reader.TokenType != JsonTokenType.EndArray; position++)
        {
            if (isEach)
            {
                _open.Add((array, RangeOf(reader)));
                Visit(ref reader, json, step + 1);
                _open.RemoveAt(_open.Count - 1);
            }
            else
            {
                VisitOrSkip(position == wanted, ref reader, json, step + 1);
            }
        }
    }

    private void VisitOrSkip(bool isWanted, ref Utf8JsonReader reader, ReadOnlySpan<byte> json, int step)
    {
        if (isWanted)
        {
            Visit(ref reader, json, step);
        }
        else
        {
            reader.Skip();
        }
    }

    // The reader is a copy, so the caller's stays where it is.
    private static Range RangeOf(Utf8JsonReader reader)
    {
        int start = (int)reader.TokenStartIndex;
        reader.Skip();
        return start..(int)reader.BytesConsumed;
    }

    private void Copy(ReadOnlySpan<byte> json)
    {
        int start = _copies.WrittenCount;
        Write(json, Range.All, depth: 0);
        _ranges.Add(start.._copies.WrittenCount);
        if (_copies.WrittenCount > BytesMax)
        {
            throw new InvalidDataException($"its items, each with its parents' fields, come to more than {BytesMax >> 20} MiB");
        }
    }

    private void Write(ReadOnlySpan<byte> json, Range value, int depth)
    {
        if (depth == _open.Count)
        {
            _copies.Write(json[value]);
            return;
        }

        (Range array, Range item) = _open[depth];
        _copies.Write(json[value.Start..array.Start]);
        _copies.Write("{\"*\":"u8);
        Write(json, item, depth + 1);
        _copies.Write("}"u8);
        _copies.Write(json[array.End..value.End]);
    }
}
