using StreamMtd.Ingest.Fields;
using StreamMtd.Ingest.Files.Bytes;

namespace StreamMtd.Ingest.Files.Formats;

/// <summary>
/// A log whose columns are named by a <c>#Fields</c> line, as from IIS, CloudFront and Zeek. A later such line may change them.
/// </summary>
internal sealed class FieldsDirectiveFormat(TextSource source, string[] names) : RowFormat
{
    private const string Directive = "#fields";

    // A live source is opened for each of its batches, and a directive holds until the next.
    private string[]? _liveNames;

    public override string Description => "a log with a #Fields line";

    public override IReadOnlyList<string> Names => names;

    public static RowFormat? Detect(TextSource source, ParsedOptions options) =>
        source
            .ReadHeadLines(50)
            .TakeWhile(line => line.StartsWith('#'))
            .Select(line => NamesIn(line))
            .LastOrDefault(found => found is not null)
            is { Length: > 0 } found
            ? new FieldsDirectiveFormat(source, found)
            : null;

    public override Rows Open(IReadOnlyList<int>? columns) => new DirectedRows(this, new LineReader(source));

    private static string[]? NamesIn(ReadOnlySpan<char> line) =>
        line.StartsWith(Directive, StringComparison.OrdinalIgnoreCase) && line[Directive.Length..] is [':' or ' ' or '\t', .. var rest]
            ? rest.ToString().Split([' ', '\t', ','], StringSplitOptions.RemoveEmptyEntries)
            : null;

    private int[] PlacesIn(string[]? current)
    {
        _liveNames = source.IsLive ? current ?? _liveNames : null;
        return Array.ConvertAll(names, name => Array.IndexOf(current ?? _liveNames ?? names, name));
    }

    private sealed class DirectedRows(FieldsDirectiveFormat format, LineReader lines) : Rows
    {
        private readonly LineFields _fields = new();
        private int[] _places = format.PlacesIn(null);

        public override ReadOnlySpan<char> this[int column] =>
            column < _places.Length && _places[column] >= 0 ? lines.Current[_fields[_places[column]]] : default;

        public override bool MoveNext()
        {
            while (lines.MoveToText())
            {
                ReadOnlySpan<char> line = lines.Current;
                if (line[0] != '#')
                {
                    _fields.Split(
                        line,
                        line.Contains('\t') ? '\t'
                            : line.Count(',') > line.Count(' ') && line.Count(' ') < _places.Length - 1 ? ','
                            : ' ');
                    Line = lines.Number;
                    Width = _fields.Count > _places.Max() ? _places.Length : _fields.Count;
                    MayBeCutOff = !lines.IsTerminated;
                    return true;
                }

                _places = NamesIn(line) is { } current ? format.PlacesIn(current) : _places;
            }

            return false;
        }

        public override void Dispose() => lines.Dispose();
    }
}
