using System.Text;
using System.Text.Json;
using StreamMtd.Ingest.Fields;
using StreamMtd.Ingest.Files.Bytes;
using StreamMtd.Ingest.Primitives;

namespace StreamMtd.Ingest.Files.Formats;

/// <summary>Where the events of a JSON file are.</summary>
/// <param name="Description">For people.</param>
/// <param name="IsLines">One on each line, so that a bad one spoils no other.</param>
/// <param name="IsArray">The items of an array. With neither, they just follow one another.</param>
/// <param name="Start">How many characters precede that array, or the first of them.</param>
internal sealed record JsonShape(string Description, bool IsLines = false, bool IsArray = false, int Start = 0)
{
    private const int HeadLines = 20;
    private const int EventBytesMax = 2048;

    /// <summary>How many characters precede the JSON itself.</summary>
    public int Preamble { get; init; }

    /// <summary>How many words may stand before the JSON of a line.</summary>
    public int PrefixWords { get; init; }

    /// <summary>Put round each item of a large array, so that paths from the document's root lead into it.</summary>
    public (string Before, string After) Wrapper { get; init; } = ("", "");

    /// <summary>Null for a file that is not JSON. <paramref name="items"/> is the path of the items that the options name.</summary>
    public static JsonShape? Of(TextSource file, string? items)
    {
        JsonShape? shape = Find(file, keepsParents: items is not null);
        if (shape is not { IsArray: true } || items is null)
        {
            return shape;
        }

        // A path that does not begin with this array's own name leads through the items' arrays.
        string[] steps = [.. items.Split('.').TakeWhile(step => step != JsonItems.Each)];
        return steps.LastOrDefault("") == shape.ArrayName
            ? shape with
            {
                Wrapper = (
                    string.Concat(steps.Select(step => $"{{\"{JsonEncodedText.Encode(step)}\":")) + "[",
                    "]" + new string('}', steps.Length)),
            }
            : shape;
    }

    private string ArrayName { get; init; } = "";

    private static JsonShape? Find(TextSource file, bool keepsParents)
    {
        string head = file.ReadHeadText();
        string[] lines =
        [
            .. head.Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries)
                .Select(line => JsonValues.Trim(line).ToString())
                .Where(line => !JsonValues.IsIgnorable(line))
                .Take(HeadLines),
        ];
        if (lines.Length == 0)
        {
            return null;
        }

        int preamble = SkipPreamble(head);
        string start = head[preamble..];
        JsonShape sequence = new("JSON values", Start: preamble) { Preamble = preamble };
        JsonShape array = sequence with { Description = "a JSON array", IsArray = true };
        bool opensNestedArray = start is ['[', .. var inside] && inside.TrimStart() is ['{' or '[', ..];
        if (opensNestedArray && !file.IsLive && IsValid(start[..Math.Min(start.Length, 16)], whole: false))
        {
            return array;
        }

        // The first line may be broken, but if the whole text is the valid start of one value, it opens a document.
        bool[] whole = [.. lines.Select(line => line is ['{' or '[', ..] && IsValid(line, whole: true))];
        int pings = lines.Count(line => line.All(char.IsAsciiLetter));
        bool mostAreWhole = 2 * whole.Count(valid => valid) >= Math.Max(1, whole.Length - pings);
        if (whole is [true, _, ..] || (mostAreWhole && (file.IsLive || !IsValid(start, whole: false))))
        {
            return new("JSON Lines", IsLines: true);
        }

        return start switch
        {
            _ when file.IsLive => null,
            ['{', ..] when head.Length < TextSource.HeadCharacters && IsOneValue(start, keepsParents) => sequence,
            ['[', ..] when IsValid(lines[0], whole: false) => array,
            ['{', .. var members] when members.TrimStart() is ['"' or '}', ..] => InDocument(start, preamble) ?? sequence,
            _ => null,
        };
    }

    // An object with a time of its own is one event, unless it is an envelope. It is also read whole when its fields may be wanted.
    private static bool IsOneValue(string text, bool keepsParents)
    {
        byte[] json = Encoding.UTF8.GetBytes(text);
        return IsValid(text, whole: true)
            && (keepsParents || (json.Length < EventBytesMax && ItemFinder.HasOwnTime(json) && ItemFinder.Find(json) is null));
    }

    private static int SkipPreamble(string head)
    {
        ReadOnlySpan<char> rest = head.AsSpan().TrimStart('\ufeff').TrimStart();
        while (JsonValues.IsIgnorable(rest) && rest.IndexOfAny('\r', '\n') is >= 0 and int end)
        {
            rest = rest[end..].TrimStart();
        }

        return head.Length - rest.Length;
    }

    private static bool IsValid(string json, bool whole)
    {
        Utf8JsonReader reader = new(
            Encoding.UTF8.GetBytes(JsonFields.WithoutNonNumbers(json)),
            whole,
            new JsonReaderState(JsonFields.Options with { MaxDepth = int.MaxValue }));
        try
        {
            while (reader.Read()) { }

            return true;
        }
        catch (JsonException)
        {
            return false;
        }
    }

    // An API's answer wraps its events: they are in the array with a time's name, or else in the longest one.
    private static JsonShape? InDocument(string text, int preamble)
    {
        byte[] bytes = Encoding.UTF8.GetBytes(text);
        Utf8JsonReader reader = new(
            bytes,
            isFinalBlock: false,
            new JsonReaderState(JsonFields.Options with { AllowMultipleValues = true }));
        List<(string Name, int Start, long End)> arrays = [];
        string name = "";
        try
        {
            bool closed = false;
            while (reader.Read())
            {
                if (closed)
                {
                    return null;
                }

                closed = reader is { TokenType: JsonTokenType.EndObject, CurrentDepth: 0 };
                if (reader.TokenType == JsonTokenType.PropertyName)
                {
                    name = Encoding.UTF8.GetString(reader.ValueSpan);
                }
                else if (reader.TokenType == JsonTokenType.StartArray)
                {
                    // An array that does not end within the head is taken to fill it.
                    arrays.Add((name, (int)reader.TokenStartIndex, bytes.Length));
                    if (!reader.TrySkip())
                    {
                        break;
                    }

                    arrays[^1] = arrays[^1] with { End = reader.BytesConsumed };
                }
            }
        }
        catch (JsonException)
        {
            // What came before the fault still shows the shape, and the reader of rows reports the fault.
        }

        if (arrays.Count == 0)
        {
            return null;
        }

        (string chosen, int offset, _) = arrays.MaxBy(array => (ColumnNames.Rank(array.Name) == NameRank.Time, array.End - array.Start));
        return new($"the JSON array {Excerpt.Of(chosen)}", IsArray: true, Start: preamble + Encoding.UTF8.GetCharCount(bytes, 0, offset))
        {
            Preamble = preamble,
            ArrayName = chosen,
        };
    }
}
