using System.Buffers.Binary;
using System.Globalization;
using System.Numerics;
using System.Text.Json;
using Avro;
using StreamMtd.Ingest.Primitives;
using StreamMtd.Ingest.Times;

namespace StreamMtd.Ingest.Registry;

/// <summary>Avro's binary encoding. A union is written as its value, and a logical timestamp as the instant it stands for.</summary>
internal sealed class AvroTranscoder : Transcoder
{
    private readonly Schema _schema;

    /// <param name="schema">The writer's schema.</param>
    /// <param name="references">The schemas that it names, each after those that it names in turn.</param>
    public AvroTranscoder(string schema, IEnumerable<string> references)
    {
        SchemaNames names = new();
        foreach (string reference in references)
        {
            _ = Schema.Parse(AvroLogicalTypes.KeepUsable(reference), names);
        }

        _schema = Schema.Parse(AvroLogicalTypes.KeepUsable(schema), names);
    }

    public override void Write(ReadOnlySpan<byte> payload, Utf8JsonWriter json)
    {
        // Confluent's serializers send top-level bytes as they are, with no length.
        WireReader reader = new(payload);
        if (_schema.Tag == Schema.Type.Bytes)
        {
            json.WriteStringValue(reader.Take(payload.Length));
            return;
        }

        WriteValue(_schema, ref reader, json);
        if (!reader.Rest.IsEmpty)
        {
            throw new InvalidDataException("bytes are left over");
        }
    }

    private static void WriteValue(Schema schema, ref WireReader reader, Utf8JsonWriter json)
    {
        CheckLimits(json);
        switch (schema)
        {
            case RecordSchema record:
                json.WriteStartObject();
                foreach (Field field in record.Fields)
                {
                    json.WritePropertyName(field.Name);
                    WriteValue(field.Schema, ref reader, json);
                }

                json.WriteEndObject();
                break;
            case UnionSchema union:
                WriteValue(union[reader.Choice(union.Count)], ref reader, json);
                break;
            case ArraySchema array:
                json.WriteStartArray();
                WriteBlocks(array.ItemSchema, named: false, ref reader, json);
                json.WriteEndArray();
                break;
            case MapSchema map:
                json.WriteStartObject();
                WriteBlocks(map.ValueSchema, named: true, ref reader, json);
                json.WriteEndObject();
                break;
            case EnumSchema symbols:
                json.WriteStringValue(symbols[reader.Choice(symbols.Count)]);
                break;
            case LogicalSchema logical:
                WriteLogical(logical, ref reader, json);
                break;
            default:
                WritePrimitive(schema, ref reader, json);
                break;
        }
    }

    private static void WriteBlocks(Schema items, bool named, ref WireReader reader, Utf8JsonWriter json)
    {
        for (long count = ReadBlockCount(ref reader); count != 0; count = ReadBlockCount(ref reader))
        {
            for (long left = count; left > 0; left--)
            {
                if (named)
                {
                    json.WritePropertyName(reader.Take(reader.ZigZag()));
                }

                WriteValue(items, ref reader, json);
            }
        }
    }

    // A negative count is followed by the block's size in bytes.
    private static long ReadBlockCount(ref WireReader reader)
    {
        long count = reader.ZigZag();
        if (count >= 0)
        {
            return count;
        }

        long size = reader.ZigZag();
        return size >= 0 ? -count : count;
    }

    private static void WritePrimitive(Schema schema, ref WireReader reader, Utf8JsonWriter json)
    {
        switch (schema.Tag)
        {
            case Schema.Type.Null:
                json.WriteNullValue();
                break;
            case Schema.Type.Boolean:
                json.WriteBooleanValue(reader.Take(1)[0] != 0);
                break;
            case Schema.Type.Int or Schema.Type.Long:
                json.WriteNumberValue(reader.ZigZag());
                break;
            case Schema.Type.Float:
                WriteReal(BinaryPrimitives.ReadSingleLittleEndian(reader.Take(4)), json);
                break;
            case Schema.Type.Double:
                WriteReal(BinaryPrimitives.ReadDoubleLittleEndian(reader.Take(8)), json);
                break;
            case Schema.Type.String:
                json.WriteStringValue(reader.Take(reader.ZigZag()));
                break;
            default:
                json.WriteBase64StringValue(TakeBytes(schema, ref reader));
                break;
        }
    }

    private static ReadOnlySpan<byte> TakeBytes(Schema schema, scoped ref WireReader reader) =>
        reader.Take(schema is FixedSchema sized ? sized.Size : reader.ZigZag());

    private static void WriteLogical(LogicalSchema schema, ref WireReader reader, Utf8JsonWriter json)
    {
        string name = schema.LogicalTypeName;
        TimeUnit? unit = name switch
        {
            "timestamp-millis" or "local-timestamp-millis" => TimeUnit.Millisecond,
            "timestamp-micros" or "local-timestamp-micros" => TimeUnit.Microsecond,
            "timestamp-nanos" or "local-timestamp-nanos" => TimeUnit.Nanosecond,
            "date" => TimeUnit.Day,
            _ => null,
        };
        if (unit is not null && schema.BaseSchema.Tag is Schema.Type.Long or Schema.Type.Int)
        {
            bool isUtc = name.StartsWith("timestamp", StringComparison.Ordinal);
            StampParts parts = name == "date" ? StampParts.Date : StampParts.None;
            long count = reader.ZigZag();
            json.WriteStringValue(StampText.Of(count, unit, parts, isUtc, stackalloc char[StampText.LengthMax]));
        }
        else if (name == "decimal")
        {
            ReadOnlySpan<byte> digits = TakeBytes(schema.BaseSchema, ref reader);
            if (digits.Length > 32)
            {
                throw new InvalidDataException("a decimal is too long");
            }

            BigInteger value = new(digits, isBigEndian: true);
            json.WriteStringValue(string.Create(CultureInfo.InvariantCulture, $"{value}e-{schema.GetProperty("scale") ?? "0"}"));
        }
        else
        {
            WriteValue(schema.BaseSchema, ref reader, json);
        }
    }
}
