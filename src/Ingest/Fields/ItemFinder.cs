using System.Text;
using System.Text.Json;
using StreamMtd.Ingest.Primitives;
using StreamMtd.Ingest.Times;

namespace StreamMtd.Ingest.Fields;

/// <summary>The times in the items of an array.</summary>
/// <param name="Time">Their path, such as <c>data.*.T</c>.</param>
/// <param name="AreTheEvents">False when they may be only details of one event, or when another array has times too.</param>
internal sealed record TimedItems(string Time, bool AreTheEvents)
{
    public bool IsIn(string items) => Time.StartsWith(items, StringComparison.Ordinal);

    public string Advice =>
        $"Only one event is read from each value. To read the items of its array, give InputOptions.Time '{JsonItems.Spell(Time)}'.";
}

/// <summary>Looks in a JSON value for an array whose items have times of their own.</summary>
internal static class ItemFinder
{
    private const int PositionsSearched = 16;

    // Under these names the items are the events, and a time beside the array is that of the envelope.
    private static readonly HashSet<string> BatchNames =
    [
        .. "DATA EVENTS ITEMS RECORDS TRADES MESSAGES RESULT RESULTS ROWS ENTRIES TICKS LOGS BATCH VALUES PAYLOAD UPDATES READINGS".Split(
            ' '),
    ];

    /// <summary>A quick test that spares most values a search.</summary>
    public static bool MayHaveItems(ReadOnlySpan<byte> json) => json.Contains((byte)'[');

    /// <summary>Takes any text, and the path of the time within an item, or null for any field that is named as one.</summary>
    public static TimedItems? Find(ReadOnlySpan<byte> json, string? timeName = null)
    {
        using JsonDocument? document = Parse(json);
        if (document is null)
        {
            return null;
        }

        timeName = timeName is null ? null : JsonFields.Normalize(timeName);
        List<string> times = [];
        Search(document.RootElement, "", timeName, times);
        if (times.Count == 0)
        {
            return null;
        }

        string[] steps = times[0].Split('.');
        string array = steps.ElementAtOrDefault(Array.LastIndexOf(steps, JsonItems.Each) - 1) ?? "";
        bool isBatch = timeName is null && BatchNames.Contains(ColumnNames.Fold(array));
        bool hasOwnTime = TimeIn(document.RootElement, timeName) is not null && document.RootElement.ValueKind == JsonValueKind.Object;
        return new(times[0], times.Count == 1 && (isBatch || !hasOwnTime));
    }

    /// <summary>Whether it is an object with a time outside any array.</summary>
    public static bool HasOwnTime(ReadOnlySpan<byte> json)
    {
        using JsonDocument? document = Parse(json);
        return document?.RootElement is { ValueKind: JsonValueKind.Object } root && TimeIn(root, timeName: null) is not null;
    }

    /// <summary>Whether it is a date with a clock, or an epoch.</summary>
    public static bool IsStamp(ReadOnlySpan<char> text) =>
        text.Length <= TimeParser.LengthMax
        && (
            PlainNumber.TryParse(text, decimalComma: false, out PlainNumber number)
                ? number.IsPlausibleEpoch
                : CalendarText.TryParse(text, DateOrder.DayFirst, out CalendarStamp stamp)
                    && stamp.Parts.HasFlag(StampParts.Year | StampParts.Clock));

    private static JsonDocument? Parse(ReadOnlySpan<byte> json)
    {
        try
        {
            return JsonDocument.Parse(
                JsonFields.WithoutNonNumbers(Encoding.UTF8.GetString(json)),
                new()
                {
                    MaxDepth = InputLimits.NestingMax,
                    AllowTrailingCommas = true,
                    CommentHandling = JsonCommentHandling.Skip,
                });
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private static void Search(JsonElement value, string path, string? timeName, List<string> times)
    {
        if (value.ValueKind == JsonValueKind.Object)
        {
            foreach (JsonProperty property in value.EnumerateObject())
            {
                Search(property.Value, Join(path, NameOf(property)), timeName, times);
            }
        }
        else if (value.ValueKind == JsonValueKind.Array && value.GetArrayLength() > 0)
        {
            SearchArray(value, path, timeName, times);
        }
    }

    private static void SearchArray(JsonElement array, string path, string? timeName, List<string> times)
    {
        // An array of mixed things, such as a channel's number and then its trades, is a record whose fields go by position.
        if (array.EnumerateArray().Any(item => item.ValueKind != array[0].ValueKind && item.ValueKind != JsonValueKind.Null))
        {
            foreach ((int position, JsonElement field) in array.EnumerateArray().Take(PositionsSearched).Index())
            {
                Search(field, Join(path, $"{position}"), timeName, times);
            }

            return;
        }

        string items = Join(path, JsonItems.Each);
        bool isNamedTime = timeName is null && ColumnNames.Rank(path.Split('.')[^1]) >= NameRank.SomeTime;
        if (isNamedTime && IsStamp(array[0]))
        {
            times.Add(items);
        }
        else if (TimeIn(array[0], timeName) is { } time)
        {
            times.Add(Join(items, time));
        }
        else
        {
            // The first batches may be empty.
            for (int i = 0, before = times.Count; i < Math.Min(array.GetArrayLength(), PositionsSearched) && times.Count == before; i++)
            {
                Search(array[i], items, timeName, times);
            }
        }
    }

    // Of several, the best name wins, and then the earliest.
    private static string? TimeIn(JsonElement item, string? timeName)
    {
        if (item.ValueKind == JsonValueKind.Array)
        {
            int[] stamps = [.. item.EnumerateArray().Index().Where(field => IsStamp(field.Item)).Select(field => field.Index)];
            return timeName is null && stamps is [int only] ? $"{only}" : null;
        }

        return Leaves(item, "")
            .Select(leaf => (leaf.Path, leaf.Value, Rank: ColumnNames.Rank(leaf.Path.Split('.')[^1])))
            .Where(leaf => timeName is null ? leaf.Rank >= NameRank.SomeTime && IsStamp(leaf.Value) : leaf.Path == timeName)
            .OrderByDescending(leaf => leaf.Rank)
            .ThenBy(leaf => leaf.Value.GetRawText().Length <= 10)
            .Select(leaf => leaf.Path)
            .FirstOrDefault();
    }

    private static IEnumerable<(string Path, JsonElement Value)> Leaves(JsonElement value, string path) =>
        value.ValueKind == JsonValueKind.Object
            ? value.EnumerateObject().SelectMany(property => Leaves(property.Value, Join(path, NameOf(property))))
            : [(path, value)];

    // Names and stamps are taken as they are written, since an escape may be of half a character, which no string can hold.
    private static string NameOf(JsonProperty property) =>
        Encoding.UTF8.GetString(System.Runtime.InteropServices.JsonMarshal.GetRawUtf8PropertyName(property));

    private static bool IsStamp(JsonElement value) =>
        value.ValueKind is JsonValueKind.Number or JsonValueKind.String && IsStamp(TimeParser.Unwrap(value.GetRawText().Trim('"')));

    private static string Join(string path, string step) => path.Length == 0 ? step : $"{path}.{step}";
}
