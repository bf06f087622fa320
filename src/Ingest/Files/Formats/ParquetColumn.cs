using System.Globalization;
using System.Text.Unicode;
using Parquet;
using Parquet.Data;
using Parquet.Meta;
using Parquet.Schema;
using StreamMtd.Ingest.Times;
using TimeUnit = StreamMtd.Ingest.Times.TimeUnit;

namespace StreamMtd.Ingest.Files.Formats;

/// <summary>What the integers of a temporal column count.</summary>
internal sealed record ParquetStamps(TimeUnit Unit, StampParts Parts, bool IsUtc)
{
    private const StampParts Whole = StampParts.Date | StampParts.Clock;

    public static ParquetStamps? Of(SchemaElement element) =>
        element switch
        {
            { Type: Parquet.Meta.Type.INT96 } => null,
            { LogicalType.TIMESTAMP: { } stamp } => new(UnitOf(stamp.Unit), Whole, stamp.IsAdjustedToUTC),
            { LogicalType.TIME: { } clock } => new(UnitOf(clock.Unit), StampParts.Clock, false),
            { LogicalType.DATE: not null } or { ConvertedType: ConvertedType.DATE } => new(TimeUnit.Day, StampParts.Date, false),
            { ConvertedType: ConvertedType.TIMESTAMP_MILLIS } => new(TimeUnit.Millisecond, Whole, true),
            { ConvertedType: ConvertedType.TIMESTAMP_MICROS } => new(TimeUnit.Microsecond, Whole, true),
            { ConvertedType: ConvertedType.TIME_MILLIS } => new(TimeUnit.Millisecond, StampParts.Clock, false),
            { ConvertedType: ConvertedType.TIME_MICROS } => new(TimeUnit.Microsecond, StampParts.Clock, false),
            _ => null,
        };

    private static TimeUnit UnitOf(Parquet.Meta.TimeUnit unit) =>
        unit switch
        {
            { MILLIS: not null } => TimeUnit.Millisecond,
            { MICROS: not null } => TimeUnit.Microsecond,
            _ => TimeUnit.Nanosecond,
        };
}

/// <summary>One column of one row group, as text, a row at a time.</summary>
internal abstract class ParquetColumn : IDisposable
{
    /// <summary>Empty for a null.</summary>
    public abstract ReadOnlySpan<char> Current { get; }

    public static ParquetColumn Read(ParquetRowGroupReader group, DataField field, ParquetStamps? stamps)
    {
        RawColumnData data = group.ReadRawColumnDataBaseAsync(field).AsTask().GetAwaiter().GetResult();
        System.Type typed = typeof(Typed<>).MakeGenericType(data.GetType().GetGenericArguments());
        return (ParquetColumn)Activator.CreateInstance(typed, data, field.MaxDefinitionLevel, stamps)!;
    }

    public abstract void Advance();

    public abstract void Dispose();

    private sealed class Typed<T>(RawColumnData<T> data, int presentLevel, ParquetStamps? stamps) : ParquetColumn
        where T : struct
    {
        private readonly char[] _text = new char[TimeParser.LengthMax];
        private int _row = -1;

        // Nulls take no place among the values.
        private int _value = -1;

        public override ReadOnlySpan<char> Current => IsPresent ? Format() : default;

        private bool IsPresent => presentLevel == 0 || data.DefinitionLevels[_row] == presentLevel;

        public override void Advance()
        {
            _row++;
            if (IsPresent)
            {
                _value++;
            }

            if (_value >= data.Values.Length)
            {
                throw new InvalidDataException("A column is shorter than its row group.");
            }
        }

        public override void Dispose() => data.Dispose();

        private ReadOnlySpan<char> Format() =>
            data.Values[_value] switch
            {
                long count when stamps is not null => StampText.Of(count, stamps.Unit, stamps.Parts, stamps.IsUtc, _text),
                int count when stamps is not null => StampText.Of(count, stamps.Unit, stamps.Parts, stamps.IsUtc, _text),
                DateTime time => StampText.Instant((Int128)(time.Ticks - DateTime.UnixEpoch.Ticks) * 100, isUtc: true, _text),
                ReadOnlyMemory<char> text => text.Span.Trim(),
                ReadOnlyMemory<byte> bytes => Utf8.IsValid(bytes.Span)
                    ? System.Text.Encoding.UTF8.GetString(bytes.Span)
                    : Convert.ToHexStringLower(bytes.Span),
                ISpanFormattable number when number.TryFormat(_text, out int length, default, CultureInfo.InvariantCulture) =>
                    _text.AsSpan(0, length),
                var other => other.ToString(),
            };
    }
}
