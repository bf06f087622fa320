using System.Buffers;
using System.Text;
using StreamMtd.Ingest.Fields;
using StreamMtd.Ingest.Files.Bytes;

namespace StreamMtd.Ingest.Files.Formats;

/// <summary>JSON values as rows, whose columns are the paths that the first of them have.</summary>
internal sealed class JsonFormat : RowFormat
{
    private readonly InputFile _file;
    private readonly JsonShape _shape;
    private readonly string[] _paths;

    /// <param name="file">The text.</param>
    /// <param name="shape">Where its events are.</param>
    /// <param name="named">What the options name, which is looked for even where there are too many paths to list.</param>
    public JsonFormat(InputFile file, JsonShape shape, IEnumerable<string> named)
    {
        _file = file;
        _shape = shape;
        string[] wanted = [.. named.Select(JsonFields.Normalize)];
        JsonFields found = new([]);
        JsonFields sought = new(wanted);
        HashSet<string> present = [];
        using JsonValues values = new(file, shape);
        int size = 0;
        for (int row = 0; row < SampleRowsMax && size < SampleCharactersMax && values.MoveNext(); row++)
        {
            size += values.Current.Length;
            byte[] json = Encoding.UTF8.GetBytes(values.Current.ToArray());
            found.Discover(json);
            _ = sought.Read(json);
            present.UnionWith(wanted.Where((_, index) => !sought[index].IsEmpty));
        }

        _paths = [.. found.Paths.Union(wanted.Where(present.Contains))];
    }

    public override string Description => _shape.Description;

    public override IReadOnlyList<string> Names => _paths;

    public override Rows Open(IReadOnlyList<int>? columns) =>
        new JsonRows(new JsonValues(_file, _shape), _paths, [.. columns?.Distinct() ?? Enumerable.Range(0, _paths.Length)]);

    public override string Locate(RowPosition position) =>
        _shape.IsLines ? base.Locate(position) : $"line {position.Line}, value {position.Index}";

    private sealed class JsonRows(JsonValues values, string[] paths, int[] columns) : Rows
    {
        private readonly JsonFields _fields = new(columns.Select(column => paths[column]));
        private readonly ArrayBufferWriter<byte> _utf8 = new();

        public override ReadOnlySpan<char> this[int column] => column < Width ? _fields[Array.IndexOf(columns, column)].Trim() : default;

        public override bool MoveNext()
        {
            if (!values.MoveNext())
            {
                return false;
            }

            _utf8.ResetWrittenCount();
            Encoding.UTF8.GetBytes(values.Current, _utf8);
            Problem = values.IsCutOff ? "the JSON is cut off" : _fields.Read(_utf8.WrittenSpan);
            Line = values.Line;
            Width = Problem is null ? paths.Length : 0;
            return true;
        }

        public override void Dispose() => values.Dispose();
    }
}
