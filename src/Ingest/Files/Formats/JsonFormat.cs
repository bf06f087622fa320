using StreamMtd.Ingest.Fields;
using StreamMtd.Ingest.Files.Bytes;

namespace StreamMtd.Ingest.Files.Formats;

/// <summary>
/// JSON values, or the items of their arrays, as rows. The columns are the words of any prefix, and the paths that the first rows have.
/// </summary>
internal sealed class JsonFormat : RowFormat
{
    private const int ValuesSearched = 100;

    private readonly TextSource _source;
    private readonly JsonShape _shape;
    private readonly string? _items;
    private readonly string[] _paths;

    private JsonFormat(TextSource source, JsonShape shape, ParsedOptions options)
    {
        _source = source;
        _shape = shape;
        _items = JsonItems.PathOf(options.ColumnNames);
        TimedItems? found = _items is null || options.Time is null ? FindItems(options.Time) : null;

        // An option may name a field of an outer array, while the times are further in.
        if (found is not null && (_items is null ? found.AreTheEvents : found.IsIn(_items)))
        {
            _items = JsonItems.PathOf([found.Time]);
            TimeName = found.Time;
        }
        else if (_items is null && options.Time is null)
        {
            Doubt = found?.Advice;
        }

        _paths = DiscoverPaths([.. options.ColumnNames.Select(JsonFields.Normalize)]);
        Names = [.. Enumerable.Repeat("", shape.PrefixWords), .. _paths.Select(JsonItems.Spell)];
    }

    public override string Description =>
        _items is null ? _shape.Description : $"{_shape.Description}, an event for each of {JsonItems.Spell(_items)}";

    public override IReadOnlyList<string> Names { get; }

    public override bool IsLog => _shape.PrefixWords > 0;

    public override string? TimeName { get; }

    public override string? Doubt { get; }

    public static RowFormat? Detect(TextSource source, ParsedOptions options) =>
        (JsonShape.Of(source, JsonItems.PathOf(options.ColumnNames)) ?? JsonPrefix.ShapeOf(source, options)) is { } shape
            ? new JsonFormat(source, shape, options)
            : null;

    /// <summary>A path may start at the root, or failing that at an item.</summary>
    public override int? FindColumn(string name)
    {
        string path = JsonFields.Normalize(name);
        int found = Array.IndexOf(_paths, _paths.Contains(path) ? path : $"{_items}.{path}");
        return found >= 0 && !name.All(char.IsAsciiDigit) ? _shape.PrefixWords + found : null;
    }

    public override Rows Open(IReadOnlyList<int>? columns) => new JsonRows(_source, _shape, _items, _paths, columns);

    public override string Locate(RowPosition position) =>
        _shape.IsLines ? base.Locate(position) : $"line {position.Line}, value {position.Index}";

    // Acknowledgements and heartbeats may stand between the values that have items.
    private TimedItems? FindItems(string? time)
    {
        List<TimedItems> found = [];
        int timed = 0;
        using JsonRows rows = new(_source, _shape, items: null, [], null);
        for (int values = 0; values < ValuesSearched && rows.MoveNext(); values++)
        {
            if (ItemFinder.MayHaveItems(rows.Json) && ItemFinder.Find(rows.Json, time) is { } items)
            {
                found.Add(items);
            }
            else if (ItemFinder.HasOwnTime(rows.Json))
            {
                timed++;
            }
        }

        (TimedItems? usual, int count) = found.CountBy(items => items).DefaultIfEmpty().MaxBy(items => items.Value);
        return usual is not null && count < timed ? usual with { AreTheEvents = false } : usual;
    }

    // What the options name is looked for even where there are too many paths to list.
    private string[] DiscoverPaths(string[] named)
    {
        string[] wanted = [.. named, .. TimeName is null ? [] : named.Select(name => $"{_items}.{name}").Append(TimeName)];
        JsonFields found = new([]);
        JsonFields sought = new(wanted);
        HashSet<string> present = [];
        using JsonRows rows = new(_source, _shape, _items, [], null);
        for (int row = 0, size = 0; row < SampleRowsMax && size < SampleCharactersMax && rows.MoveNext(); row++)
        {
            size += rows.Json.Length;
            found.Discover(rows.Json);
            _ = sought.Read(rows.Json);
            present.UnionWith(wanted.Where((_, index) => !sought[index].IsEmpty));
        }

        return [.. found.Paths.Union(wanted.Where(present.Contains))];
    }
}
