using System.Buffers;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Text.Json;
using Parquet;
using Parquet.Schema;
using StreamMtd.Model;

namespace StreamMtd.Cli.Tables;

/// <summary>Holds one row group at a time. It never seeks, so it can write to a pipe.</summary>
internal sealed class ParquetTable : ITable
{
    // Measured as JSON, because a model's record is ten times the size of a forecast's. This is some 40,000 forecasts.
    private const int RowGroupBytes = 16 << 20;

    private readonly Chunk[] _chunks;
    private readonly ParquetWriter _writer;
    private readonly ParquetFooter _footer;
    private int _bytes;

    public ParquetTable(Stream destination, Column[] columns)
    {
        _chunks = Array.ConvertAll(columns, ChunkOf);
        ParquetSchema schema = new(_chunks.Select(chunk => chunk.Field));
        _writer = ParquetWriter.CreateAsync(schema, destination).GetAwaiter().GetResult();
        _footer = new(_writer);
        _footer.DeclareTimestamps(columns.Where(column => column.Type == ColumnType.Time).Select(column => column.Name));
    }

    public void Add(JsonElement record)
    {
        foreach (Chunk chunk in _chunks)
        {
            chunk.Add(record);
        }

        _bytes += JsonMarshal.GetRawUtf8Value(record).Length;
        if (_bytes >= RowGroupBytes)
        {
            WriteRowGroup();
        }
    }

    public void Dispose()
    {
        if (_bytes > 0)
        {
            WriteRowGroup();
        }

        _writer.DisposeAsync().AsTask().GetAwaiter().GetResult();
    }

    private static Chunk ChunkOf(Column column) =>
        column.Type switch
        {
            ColumnType.Time => new Chunk<long>(column, Nanoseconds),
            ColumnType.Integer => new Chunk<long>(column, value => value.GetInt64()),
            ColumnType.Number => new Chunk<double>(column, value => value.GetDouble()),
            ColumnType.Boolean => new Chunk<bool>(column, value => value.GetBoolean()),
            _ => new Chunk<ReadOnlyMemory<char>>(column, value => value.ToString().AsMemory()),
        };

    // The text has nine decimals and a Z, and a DateTimeOffset keeps the first seven.
    private static long Nanoseconds(JsonElement time) =>
        EventTime.From(time.GetDateTimeOffset()).Nanoseconds
        + int.Parse(JsonMarshal.GetRawUtf8Value(time)[^4..^2], CultureInfo.InvariantCulture);

    private void WriteRowGroup()
    {
        // Reset first, so that a write that fails is not tried again on disposal.
        _bytes = 0;
        using ParquetRowGroupWriter group = _writer.CreateRowGroup();
        Array.ForEach(_chunks, chunk => chunk.MoveTo(group));
        _footer.DropTextBounds();
    }

    /// <summary>One column's share of a row group.</summary>
    private abstract class Chunk(DataField field)
    {
        public DataField Field { get; } = field;

        public abstract void Add(JsonElement record);

        public abstract void MoveTo(ParquetRowGroupWriter group);
    }

    private sealed class Chunk<T>(Column column, Func<JsonElement, T> read) : Chunk(new(column.Name, typeof(T), isNullable: true))
        where T : struct
    {
        private readonly ArrayBufferWriter<T> _values = new();
        private readonly ArrayBufferWriter<int> _definitionLevels = new();

        public override void Add(JsonElement record)
        {
            JsonElement? value = column.ValueIn(record);
            _definitionLevels.Write([value is null ? 0 : 1]);
            if (value is { } present)
            {
                _values.Write([read(present)]);
            }
        }

        public override void MoveTo(ParquetRowGroupWriter group)
        {
            group.WriteAllPartsAsync(Field, _values.WrittenMemory, _definitionLevels.WrittenMemory, null, default).GetAwaiter().GetResult();
            _values.Clear();
            _definitionLevels.Clear();
        }
    }
}
