using System.Buffers.Binary;
using System.Globalization;
using System.Text.Json;
using Google.Protobuf.Reflection;
using StreamMtd.Ingest.Primitives;
using StreamMtd.Ingest.Times;
using Kind = Google.Protobuf.Reflection.FieldDescriptorProto.Type;

namespace StreamMtd.Ingest.Registry;

/// <summary>Protobuf's wire format. Fields keep the schema's names, and a Timestamp is written as its instant.</summary>
internal sealed class ProtobufTranscoder : Transcoder
{
    private const string MainFile = "streammtd-main.proto";
    private const int Varint = 0;
    private const int Fixed64 = 1;
    private const int Delimited = 2;
    private const int Fixed32 = 5;

    private readonly List<DescriptorProto> _roots;
    private readonly Dictionary<string, DescriptorProto> _messages = [];
    private readonly Dictionary<string, EnumDescriptorProto> _enums = [];

    // Fields that a proto3 writer leaves out when they are zero.
    private readonly HashSet<FieldDescriptorProto> _implicit = [];

    /// <param name="schema">The text of a .proto file.</param>
    /// <param name="imports">The files that it imports, by name. Google's own are built in.</param>
    public ProtobufTranscoder(string schema, IReadOnlyDictionary<string, string> imports)
    {
        FileDescriptorSet files = new() { FileSystem = new NoFiles() };
        foreach ((string name, string text) in imports.Append(new(MainFile, schema)))
        {
            using StringReader source = new(text);
            files.Add(name, includeInOutput: true, source);
        }

        // Errors such as an unknown option do not matter here. A field whose type is unknown is passed over.
        files.Process();
        _roots = files.Files.Single(file => file.Name == MainFile).MessageTypes;
        if (_roots.Count == 0)
        {
            throw new InvalidDataException(files.GetErrors().FirstOrDefault(error => error.IsError)?.Message ?? "it has no message");
        }

        foreach (FileDescriptorProto file in files.Files)
        {
            Index(
                string.IsNullOrEmpty(file.Package) ? "" : $".{file.Package}",
                file.MessageTypes,
                file.EnumTypes,
                file.Syntax == "proto3");
        }
    }

    public override void Write(ReadOnlySpan<byte> payload, Utf8JsonWriter json)
    {
        // Confluent's framing first says which message of the file this is. A count of zero means the first.
        WireReader reader = new(payload);
        int depth = reader.Choice(InputLimits.NestingMax);
        DescriptorProto message = _roots[depth == 0 ? 0 : reader.Choice(_roots.Count)];
        for (int level = 1; level < depth; level++)
        {
            message = message.NestedTypes[reader.Choice(message.NestedTypes.Count)];
        }

        WriteMessage(message, reader.Rest, json);
    }

    private static int WireTypeOf(Kind kind) =>
        kind switch
        {
            Kind.TypeDouble or Kind.TypeFixed64 or Kind.TypeSfixed64 => Fixed64,
            Kind.TypeFloat or Kind.TypeFixed32 or Kind.TypeSfixed32 => Fixed32,
            Kind.TypeString or Kind.TypeBytes or Kind.TypeMessage => Delimited,
            _ => Varint,
        };

    // The bytes of one value, without a length before them. An integer that does not end has the length -1, which is refused.
    private static ReadOnlySpan<byte> TakeValue(scoped ref WireReader reader, int wireType)
    {
        long length = wireType switch
        {
            Varint => reader.Rest.IndexOfAnyInRange((byte)0, (byte)0x7F) is >= 0 and int last ? last + 1 : -1,
            Fixed64 => 8,
            Fixed32 => 4,
            Delimited => (long)reader.Varint(),
            _ => throw new InvalidDataException("a field has an unknown wire type"),
        };
        return reader.Take(length);
    }

    private static void WriteTimestamp(ReadOnlySpan<byte> bytes, Utf8JsonWriter json)
    {
        const ulong SecondsTag = 1 << 3;
        const ulong NanosecondsTag = 2 << 3;
        long seconds = 0;
        long nanoseconds = 0;
        WireReader reader = new(bytes);
        while (!reader.Rest.IsEmpty)
        {
            ulong tag = reader.Varint();
            WireReader value = new(TakeValue(ref reader, (int)(tag & 7)));
            if (tag == SecondsTag)
            {
                seconds = (long)value.Varint();
            }
            else if (tag == NanosecondsTag)
            {
                nanoseconds = (int)value.Varint();
            }
        }

        Int128 instant = ((Int128)seconds * 1_000_000_000) + nanoseconds;
        json.WriteStringValue(StampText.Instant(instant, isUtc: true, stackalloc char[StampText.LengthMax]));
    }

    private static bool IsSingleScalar(FieldDescriptorProto field) =>
        field is { type: not Kind.TypeMessage, label: not FieldDescriptorProto.Label.LabelRepeated }
        && !field.ShouldSerializeOneofIndex();

    private void Index(string scope, List<DescriptorProto> messages, List<EnumDescriptorProto> enums, bool isProto3)
    {
        foreach (EnumDescriptorProto values in enums)
        {
            _enums[$"{scope}.{values.Name}"] = values;
        }

        foreach (DescriptorProto message in messages)
        {
            _messages[$"{scope}.{message.Name}"] = message;
            if (isProto3)
            {
                _implicit.UnionWith(message.Fields.Where(IsSingleScalar));
            }

            Index($"{scope}.{message.Name}", message.NestedTypes, message.EnumTypes, isProto3);
        }
    }

    private void WriteMessage(DescriptorProto message, ReadOnlySpan<byte> bytes, Utf8JsonWriter json)
    {
        List<FieldDescriptorProto> fields = message.Fields;
        Span<int> counts = fields.Count <= 256 ? stackalloc int[fields.Count] : new int[fields.Count];
        json.WriteStartObject();
        WireReader reader = new(bytes);
        while (!reader.Rest.IsEmpty)
        {
            ulong tag = reader.Varint();
            if (tag >> 3 == 0)
            {
                throw new InvalidDataException("a field has the number 0");
            }

            int wireType = (int)(tag & 7);
            ReadOnlySpan<byte> value = TakeValue(ref reader, wireType);
            for (int i = 0; i < fields.Count; i++)
            {
                if ((ulong)fields[i].Number == tag >> 3)
                {
                    WriteField(fields[i], wireType, value, ref counts[i], json);
                }
            }
        }

        for (int i = 0; i < fields.Count; i++)
        {
            if (counts[i] == 0 && _implicit.Contains(fields[i]))
            {
                json.WritePropertyName(fields[i].Name);
                WriteValue(fields[i], WireTypeOf(fields[i].type) == Delimited ? [] : [0, 0, 0, 0, 0, 0, 0, 0], json);
            }
        }

        json.WriteEndObject();
    }

    // The items of a repeated field need not be adjacent, so each is written under its own path, such as trades.0.
    private void WriteField(FieldDescriptorProto field, int wireType, ReadOnlySpan<byte> value, ref int count, Utf8JsonWriter json)
    {
        bool repeated = field.label == FieldDescriptorProto.Label.LabelRepeated;
        int expected = WireTypeOf(field.type);
        if (wireType == expected)
        {
            json.WritePropertyName(repeated ? string.Create(CultureInfo.InvariantCulture, $"{field.Name}.{count}") : field.Name);
            count++;
            WriteValue(field, value, json);
        }
        else if (repeated && wireType == Delimited)
        {
            WireReader packed = new(value);
            while (!packed.Rest.IsEmpty)
            {
                WriteField(field, expected, TakeValue(ref packed, expected), ref count, json);
            }
        }
    }

    private void WriteValue(FieldDescriptorProto field, ReadOnlySpan<byte> bytes, Utf8JsonWriter json)
    {
        CheckLimits(json);
        WireReader reader = new(bytes);
        switch (field.type)
        {
            case Kind.TypeMessage when field.TypeName == ".google.protobuf.Timestamp":
                WriteTimestamp(bytes, json);
                break;
            case Kind.TypeMessage when _messages.TryGetValue(field.TypeName, out DescriptorProto? message):
                WriteMessage(message, bytes, json);
                break;
            case Kind.TypeMessage or Kind.TypeBytes:
                json.WriteBase64StringValue(bytes);
                break;
            case Kind.TypeString:
                json.WriteStringValue(bytes);
                break;
            case Kind.TypeBool:
                json.WriteBooleanValue(reader.Varint() != 0);
                break;
            case Kind.TypeEnum:
                json.WriteStringValue(NameOf(field, (int)reader.Varint()));
                break;
            case Kind.TypeDouble:
                WriteReal(BinaryPrimitives.ReadDoubleLittleEndian(bytes), json);
                break;
            case Kind.TypeFloat:
                WriteReal(BinaryPrimitives.ReadSingleLittleEndian(bytes), json);
                break;
            default:
                decimal number = field.type switch
                {
                    Kind.TypeFixed64 => BinaryPrimitives.ReadUInt64LittleEndian(bytes),
                    Kind.TypeSfixed64 => BinaryPrimitives.ReadInt64LittleEndian(bytes),
                    Kind.TypeFixed32 => BinaryPrimitives.ReadUInt32LittleEndian(bytes),
                    Kind.TypeSfixed32 => BinaryPrimitives.ReadInt32LittleEndian(bytes),
                    Kind.TypeSint32 or Kind.TypeSint64 => reader.ZigZag(),
                    Kind.TypeInt32 or Kind.TypeInt64 => (long)reader.Varint(),
                    _ => (decimal)reader.Varint(),
                };
                json.WriteNumberValue(number);
                break;
        }
    }

    private string NameOf(FieldDescriptorProto field, int number) =>
        _enums.GetValueOrDefault(field.TypeName)?.Values.Find(value => value.Number == number)?.Name
        ?? number.ToString(CultureInfo.InvariantCulture);

    /// <summary>A schema's imports come from the registry, and never from this machine's disk.</summary>
    private sealed class NoFiles : IFileSystem
    {
        public bool Exists(string path) => false;

        public TextReader OpenText(string path) => TextReader.Null;
    }
}
