using Parquet;
using Parquet.Meta;
using Parquet.Schema;
using StreamMtd.Ingest.Files.Bytes;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Files.Formats;

/// <summary>A Parquet file's columns, nested ones under their dotted paths, read one row group at a time. Lists are left out.</summary>
internal sealed class ParquetFormat : RowFormat
{
    // A column of a row group is unpacked whole, so these bound the memory that a small file can claim.
    private const int GroupRowsMax = 1 << 24;
    private const int ChunkBytesMax = 1 << 29;

    private readonly InputFile _file;
    private readonly int _stored;
    private readonly string[] _fromPath;

    public ParquetFormat(InputFile file)
    {
        _file = file;
        using ParquetRows rows = new(file, []);
        _stored = rows.Names.Length;

        // A partitioned data set keeps some columns only in its folders' names, as in symbol=AAPL/part-0.parquet.
        string[][] folders =
        [
            .. file
                .Name.Split('/', '\\')[..^1]
                .Select(folder => folder.Split('=', 2))
                .Where(pair => pair is [var name, _] && !rows.Names.Contains(name)),
        ];
        _fromPath = [.. folders.Select(pair => Uri.UnescapeDataString(pair[1]))];
        Names = [.. rows.Names, .. folders.Select(pair => pair[0])];
    }

    public override string Description => "Parquet";

    public override IReadOnlyList<string> Names { get; }

    public override Rows Open(IReadOnlyList<int>? columns) =>
        new WithConstants(
            columns is null ? new SampledRows(_file, _stored) : new ParquetRows(_file, [.. columns.Where(column => column < _stored)]),
            _fromPath);

    public override string Locate(RowPosition position) => $"row {position.Index}";

    // The library reports a damaged file by whatever exception it runs into.
    private static BadInputException Unreadable(InputFile file, Exception failure) =>
        new($"Cannot read {file.Name} as Parquet: {failure.Message.TrimEnd('.')}.", failure);

    private sealed class ParquetRows : Rows
    {
        private readonly InputFile _file;
        private readonly int[] _wanted;
        private readonly ParquetReader _reader;
        private readonly (DataField Field, ParquetStamps? Stamps)[] _fields;
        private readonly ParquetColumn?[] _columns;
        private int _group;
        private long _rowsLeft;

        public ParquetRows(InputFile file, IReadOnlyList<int> wanted)
        {
            _file = file;
            _wanted = [.. wanted.Distinct()];
            try
            {
                using Stream bytes = file.OpenBytes();
                ParquetGuard.CheckFooter(bytes);
                _reader = ParquetReader.CreateAsync(file.OpenBytes(), leaveStreamOpen: false).GetAwaiter().GetResult();
                Dictionary<SchemaElement, ParquetStamps?> stamps = _reader.Metadata!.Schema.ToDictionary(
                    element => element,
                    ParquetStamps.Of);

                // With its annotation gone a timestamp is read as its integer, and not as a DateTime, which drops nanoseconds.
                // The library refuses a whole file for one column of 16-bit floats, which are then left as bytes.
                foreach (SchemaElement element in stamps.Keys.Where(element =>
                        stamps[element] is not null || element.LogicalType?.FLOAT16 is not null))
                {
                    element.LogicalType = null;
                    element.ConvertedType = null;
                }

                _fields =
                [
                    .. _reader
                        .Schema.GetDataFields()
                        .Where(field => field.MaxRepetitionLevel == 0)
                        .Select(field => (field, stamps[field.SchemaElement!])),
                ];
            }
            catch (Exception failure)
            {
                throw Unreadable(file, failure);
            }

            Width = _fields.Length;
            _columns = new ParquetColumn?[Width];
        }

        public string[] Names => [.. _fields.Select(column => string.Join('.', column.Field.Path.ToList()))];

        public override ReadOnlySpan<char> this[int column] => _columns[column]!.Current;

        public override bool MoveNext()
        {
            try
            {
                while (_rowsLeft <= 0 && _group < _reader.RowGroupCount)
                {
                    LoadGroup(_group);
                    _group++;
                }

                if (_rowsLeft <= 0)
                {
                    return false;
                }

                _rowsLeft--;
                foreach (int column in _wanted)
                {
                    _columns[column]!.Advance();
                }

                return true;
            }
            catch (Exception failure)
            {
                throw Unreadable(_file, failure);
            }
        }

        public override void Dispose()
        {
            Array.ForEach(_columns, column => column?.Dispose());
            _reader.DisposeAsync().AsTask().GetAwaiter().GetResult();
        }

        private void LoadGroup(int index)
        {
            using ParquetRowGroupReader group = _reader.OpenRowGroupReader(index);
            _rowsLeft = group.RowCount;
            if (_rowsLeft <= 0)
            {
                return;
            }

            foreach (int column in _wanted)
            {
                (DataField field, ParquetStamps? stamps) = _fields[column];
                ColumnMetaData? chunk = group.GetMetadata(field)?.MetaData;
                if (chunk is null || chunk.NumValues != _rowsLeft)
                {
                    throw new InvalidDataException("a column does not have the rows of its row group");
                }

                // Writers frame this codec in several ways. The library knows one, and reads the others as garbage with no error.
                if (chunk.Codec == CompressionCodec.LZ4)
                {
                    throw new InvalidDataException("it uses the deprecated LZ4 codec. Write it with LZ4_RAW, Snappy, Zstandard or gzip");
                }

                if (_rowsLeft > GroupRowsMax || chunk.TotalUncompressedSize > ChunkBytesMax)
                {
                    throw new InvalidDataException(
                        $"a row group is over the limit of {GroupRowsMax} rows, or of {ChunkBytesMax >> 20} MiB for a column. "
                            + "Write it with smaller row groups");
                }

                using Stream bytes = _file.OpenBytes();
                ParquetGuard.CheckPages(bytes, chunk);
                _columns[column]?.Dispose();
                _columns[column] = null;
                _columns[column] = ParquetColumn.Read(group, field, stamps);
            }
        }
    }

    /// <summary>The first rows of every column, taken a column at a time so that a wide row group is never held whole.</summary>
    private sealed class SampledRows(InputFile file, int width) : Rows
    {
        private readonly List<string>[] _columns = [.. Enumerable.Range(0, width).Select(column => Take(file, column))];
        private int _row = -1;

        public override ReadOnlySpan<char> this[int column] => _row < _columns[column].Count ? _columns[column][_row] : "";

        public override bool MoveNext()
        {
            Width = width;
            _row++;
            return _row < _columns.Select(column => column.Count).DefaultIfEmpty().Max();
        }

        public override void Dispose() { }

        private static List<string> Take(InputFile file, int column)
        {
            List<string> cells = [];
            using ParquetRows rows = new(file, [column]);
            while (cells.Count < SampleRowsMax && rows.MoveNext())
            {
                cells.Add(rows[column][..Math.Min(rows[column].Length, 1000)].ToString());
            }

            return cells;
        }
    }

    private sealed class WithConstants(Rows stored, string[] constants) : Rows
    {
        public override ReadOnlySpan<char> this[int column] => column < stored.Width ? stored[column] : constants[column - stored.Width];

        public override bool MoveNext()
        {
            bool hasRow = stored.MoveNext();
            Width = stored.Width + constants.Length;
            return hasRow;
        }

        public override void Dispose() => stored.Dispose();
    }
}
