using System.Text.RegularExpressions;
using StreamMtd.Ingest.Fields;
using StreamMtd.Ingest.Files.Layout;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Live;

/// <summary>Puts the cells of a table's lines back in the order of its first header, when a later one has another.</summary>
internal sealed class ColumnOrder(string source, FileLayout layout, char separator)
{
    private readonly Regex _cell = new($"""(?<=^|\u{(int)separator:x4})( *("[^"]*")+)?[^\u{(int)separator:x4}]*""");
    private readonly HashSet<string> _names = new(layout.Sample.Names.Where(name => name.Length > 0), StringComparer.OrdinalIgnoreCase);
    private string? _firstHeader;

    // Where each column now is, and where it was under the header before. Null is the first order.
    private int[]? _places;
    private int[]? _earlierPlaces;

    /// <summary>The latest header line.</summary>
    public string? Header { get; private set; }

    /// <exception cref="BadInputException">It is a header, and lacks a column that is in use.</exception>
    public string Restore(string line, bool isFromOldFile)
    {
        if (!isFromOldFile && IsHeader([.. line.Split(separator).Select(Name)]))
        {
            (Header, _earlierPlaces) = (line, _places);
            _firstHeader ??= line;
            _places = line == _firstHeader ? null : PlacesIn([.. _cell.Matches(line).Select(cell => Name(cell.Value))]);
            return _firstHeader;
        }

        if ((isFromOldFile ? _earlierPlaces : _places) is not { } places)
        {
            return line;
        }

        // A row that lacks a cell in use is cut short there, so that it is refused.
        MatchCollection cells = _cell.Matches(line);
        IEnumerable<int> held = places.TakeWhile((place, column) => place < cells.Count || !layout.Columns.Contains(column));
        return string.Join(separator, held.Select(place => cells.ElementAtOrDefault(place)?.Value));
    }

    private static string Name(string cell) => cell.Trim(' ', '"', '#', '/');

    private bool IsHeader(string[] cells) =>
        cells.Count(_names.Contains) is int known
        && (known >= _names.Count || (known > 1 && 2 * known > Math.Min(_names.Count, cells.Length)))
        && !cells.Any(cell => !_names.Contains(cell) && ItemFinder.IsStamp(cell));

    // A column whose name is gone was renamed, if a new name stands in its place.
    private int[] PlacesIn(string[] cells) =>
        [
            .. layout.Sample.Names.Select((name, column) =>
                Array.FindIndex(cells, cell => cell.Equals(name, StringComparison.OrdinalIgnoreCase)) is >= 0 and int place ? place
                : column < cells.Length && !_names.Contains(cells[column]) ? column
                : !layout.Columns.Contains(column) ? -1
                : throw new BadInputException($"{source} has a new header, with no column {layout.Sample.Label(column)}.")),
        ];
}
