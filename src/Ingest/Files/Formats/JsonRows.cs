using System.Buffers;
using System.Text;
using StreamMtd.Ingest.Fields;
using StreamMtd.Ingest.Files.Bytes;

namespace StreamMtd.Ingest.Files.Formats;

/// <summary>One pass over a <see cref="JsonFormat"/>.</summary>
internal sealed class JsonRows : Rows
{
    private readonly JsonValues _values;
    private readonly JsonShape _shape;
    private readonly JsonItems? _items;
    private readonly int _width;
    private readonly int[] _columns;
    private readonly JsonFields _fields;
    private readonly LineFields _words = new();
    private readonly ArrayBufferWriter<byte> _utf8 = new();
    private int _item;

    /// <summary>The rows are the items at a path, or else whole values. The paths are the columns after those of any prefix.</summary>
    public JsonRows(TextSource source, JsonShape shape, string? items, string[] paths, IReadOnlyList<int>? columns)
    {
        _values = new(source, shape);
        _shape = shape;
        _items = items is null ? null : new(items);
        _width = shape.PrefixWords + paths.Length;
        _columns =
        [
            .. (columns ?? Enumerable.Range(0, _width)).Where(column => column >= shape.PrefixWords && column < _width).Distinct(),
        ];
        _fields = new(_columns.Select(column => paths[column - shape.PrefixWords]));
    }

    /// <summary>The row's own JSON.</summary>
    public ReadOnlySpan<byte> Json => _item < _items?.Count ? _items[_item] : _utf8.WrittenSpan;

    public override ReadOnlySpan<char> this[int column] =>
        column >= Width ? default
        : column < _shape.PrefixWords ? _values.Current[_words[column]]
        : _fields[Array.IndexOf(_columns, column)].Trim();

    public override bool MoveNext()
    {
        string? problem = null;
        for (_item++; _items is null || _item >= _items.Count; _item = 0)
        {
            if (!_values.MoveNext())
            {
                return false;
            }

            problem = TakeValue();
            if (_items is null || problem is not null)
            {
                _item = int.MaxValue - 1;
                break;
            }
        }

        Problem = problem ?? _fields.Read(Json);
        Line = _values.Line;
        Width = Problem is null ? _width : 0;
        bool lacksItems = problem is not null && _items is not null && !_values.IsCutOff && _fields.Read(Json) is null;
        IsOfOtherSort = lacksItems || (_shape.IsLines && _values.Current.TrimStart() is not ['{' or '[', ..]);
        return true;
    }

    public override void Dispose() => _values.Dispose();

    private string? TakeValue()
    {
        ReadOnlySpan<char> text = _values.Current;
        int start = _shape.PrefixWords > 0 ? Math.Max(0, JsonPrefix.LengthIn(text)) : 0;
        _words.SplitWords(text[..start]);
        _utf8.ResetWrittenCount();
        Encoding.UTF8.GetBytes(_shape.Wrapper.Before, _utf8);
        Encoding.UTF8.GetBytes(text[start..], _utf8);
        Encoding.UTF8.GetBytes(_shape.Wrapper.After, _utf8);
        return _values.IsCutOff ? "the JSON is cut off" : _items?.Read(_utf8.WrittenSpan);
    }
}
