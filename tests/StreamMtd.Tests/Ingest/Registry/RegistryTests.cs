using Avro;
using Avro.Generic;
using Avro.IO;
using Microsoft.Extensions.Time.Testing;
using StreamMtd.Ingest;
using StreamMtd.Ingest.Decoding;
using StreamMtd.Ingest.Registry;
using StreamMtd.Model;

namespace StreamMtd.Tests.Ingest.Registry;

public sealed class RegistryTests : IAsyncLifetime
{
    private const string AvroTrade = """
        {"type":"record","name":"Trade","fields":[
          {"name":"tags","type":{"type":"map","values":{"type":"array","items":"double"}}},
          {"name":"side","type":{"type":"enum","name":"Side","symbols":["BUY","SELL"]}},
          {"name":"price","type":{"type":"bytes","logicalType":"decimal","precision":9,"scale":2}},
          {"name":"venue","type":["null",{"type":"record","name":"Venue","fields":[{"name":"name","type":"string"}]}]},
          {"name":"time","type":["null",{"type":"long","logicalType":"timestamp-micros"}]}]}
        """;

    private const string ProtoVenue = """syntax = "proto3"; package common; message Venue { string name = 1; }""";

    private const string ProtoTrade = """
        syntax = "proto3";
        package market;
        import "google/protobuf/timestamp.proto";
        import "venue.proto";
        message Other { int32 x = 1; }
        message Feed {
          message Trade {
            enum Side { BUY = 0; SELL = 1; }
            google.protobuf.Timestamp time = 1; common.Venue venue = 2; Side side = 3;
            repeated sint64 stamps = 4; double price = 5; int64 sent_ms = 6;
          }
        }
        """;

    private static readonly DateTime Moment = new(2023, 11, 14, 22, 13, 20, 250, 7, DateTimeKind.Utc);

    // A loaded machine must not pass for a registry that is down.
    private static readonly KeyValuePair<string, string> LongTimeout = new("request.timeout.ms", "180000");

    private readonly FakeTimeProvider _clock = new();
    private LocalRegistry _registry;

    public async ValueTask InitializeAsync() => _registry = await LocalRegistry.StartAsync();

    public ValueTask DisposeAsync() => _registry.DisposeAsync();

    [Fact]
    public void Avro_is_read_with_paths_and_filters_and_its_schema_is_fetched_once()
    {
        byte[] message = AvroMessage();
        using MessageDecoder decoder = Decoder(new() { Key = "venue.name", Where = ["side=sell", "price=-12.5", "tags.a[1]=2"] });
        Assert.All(new int[3], _ => Assert.Equal(new StreamEvent("Zürich", EventTime.From(Moment)), Decode(decoder, message).Event));
        Assert.Equal(1, _registry.Requests);
    }

    // By its size alone, this small a number would be seconds.
    [Theory]
    [InlineData("timestamp-millis", 1_500_000_000)]
    [InlineData("timestamp-micros", 1_500_000)]
    [InlineData("timestamp-nanos", 1500)]
    [InlineData("local-timestamp-millis", 1_500_000_000 - 3_600_000_000_000)]
    public void An_Avro_timestamp_keeps_its_unit(string logicalType, long nanoseconds)
    {
        byte[] frame = _registry.Add(
            "AVRO",
            $$$"""{"type":"record","name":"R","fields":[{"name":"time","type":{"type":"long","logicalType":"{{{logicalType}}}"}}]}""");
        using MessageDecoder decoder = Decoder(new() { TimeZone = "+01:00" });
        Assert.Equal(nanoseconds, Decode(decoder, [.. frame, .. Avro(encoder => encoder.WriteLong(1500))]).Event.Time.Nanoseconds);
    }

    [Fact]
    public void References_are_followed_and_framed_keys_are_opened()
    {
        _registry.Add("AVRO", """{"type":"record","name":"a.Head","fields":[{"name":"at","type":"long"}]}""");
        byte[] value =
        [
            .. _registry.Add("AVRO", """{"type":"record","name":"R","fields":[{"name":"head","type":"a.Head"}]}""", ("a.Head", 1)),
            .. Avro(encoder => encoder.WriteLong(7)),
        ];
        using MessageDecoder decoder = Decoder(new() { Time = "head.at" });
        Assert.Equal(
            new StreamEvent("AUD", new(7_000_000_000)),
            Decode(decoder, value, [.. _registry.Add("AVRO", "\"string\""), .. Avro(encoder => encoder.WriteString("AUD"))]).Event);
        Assert.Equal(DecodeOutcome.Retry, Decode(decoder, value, [0, 0, 0, 0, 99, 0, 0, 42]).Outcome);
        _clock.Advance(TimeSpan.FromSeconds(5));
        Assert.Equal("0x000000006300002a", Decode(decoder, value, [0, 0, 0, 0, 99, 0, 0, 42]).Event.Key);
    }

    [Fact]
    public void Protobuf_is_read_with_imports_nested_messages_and_defaults()
    {
        byte[] message = ProtobufMessage();
        using MessageDecoder decoder = Decoder(new() { Key = "venue.name", Where = ["side=buy", "stamps[0]=-3", "price>1.2"] });
        using MessageDecoder repeated = Decoder(new() { Time = "stamps.1" }),
            unset = Decoder(new() { Time = "sent_ms" });
        Assert.Equal(new StreamEvent("Zürich", EventTime.From(Moment)), Decode(decoder, message).Event);
        Assert.Equal(1_700_000_000_250_000_000, Decode(repeated, message).Event.Time.Nanoseconds);
        Assert.Equal(Decoded.NoTime, Decode(unset, message).Reason);
    }

    [Fact]
    public void Counts_are_read_from_Avro_and_Protobuf()
    {
        using MessageDecoder item = Decoder(new() { Count = "tags.a[1]" });
        using MessageDecoder price = Decoder(new() { Count = "price" });
        using MessageDecoder zero = Decoder(new() { Count = "sent_ms" });
        Assert.Equal(2, Decode(item, AvroMessage()).Event.Count);
        Assert.Equal("bad-count", Decode(price, AvroMessage()).Reason);
        Assert.Equal(1.25, Decode(price, ProtobufMessage()).Event.Count);
        Assert.Equal(0, Decode(zero, ProtobufMessage()).Event.Count);
    }

    [Fact]
    public void Types_and_marks_are_read_from_Avro_and_Protobuf()
    {
        using MessageDecoder decoder = Decoder(new() { Type = "side", Mark = "price" });
        using MessageDecoder notANumber = Decoder(new() { Mark = "tags.a[0]" });
        StreamEvent avro = Decode(decoder, AvroMessage()).Event;
        StreamEvent protobuf = Decode(decoder, ProtobufMessage()).Event;
        Decoded unmarked = Decode(notANumber, AvroMessage());
        Assert.Equal(("SELL", -12.5), (avro.Type, avro.Mark));
        Assert.Equal(("BUY", 1.25), (protobuf.Type, protobuf.Mark));
        Assert.Equal((DecodeOutcome.Event, Decoded.BadMark), (unmarked.Outcome, unmarked.Reason));
    }

    [Fact]
    public void A_JSON_Schema_message_is_read_with_or_without_the_registry()
    {
        byte[] message = [.. _registry.Add("JSON", """{"type":"object"}"""), .. """{"time":5}"""u8];
        using MessageDecoder with = Decoder(new()),
            without = new(new());
        Assert.All([with, without], decoder => Assert.Equal(5_000_000_000, Decode(decoder, message).Event.Time.Nanoseconds));
    }

    [Theory]
    [InlineData(500)]
    [InlineData(429)]
    [InlineData(404)]
    public void A_registry_in_trouble_is_not_a_bad_message(int status)
    {
        byte[] message = AvroMessage();
        using MessageDecoder decoder = Decoder(new());
        _registry.Fault = status;
        Assert.All(new int[3], _ => Assert.Equal(DecodeOutcome.Retry, Decode(decoder, message).Outcome));
        Assert.Equal(1, _registry.Requests);
        _registry.Fault = null;
        _clock.Advance(TimeSpan.FromSeconds(2));
        Assert.Equal(EventTime.From(Moment), Decode(decoder, message).Event.Time);
    }

    [Fact]
    public async Task A_registry_that_has_gone_is_not_a_bad_message()
    {
        byte[] message = AvroMessage();
        using MessageDecoder decoder = Decoder(new());
        await _registry.DisposeAsync();
        Assert.Equal(DecodeOutcome.Retry, Decode(decoder, message).Outcome);
    }

    [Fact]
    public void A_schema_that_a_lagging_node_lacks_for_a_moment_loses_no_message()
    {
        using MessageDecoder decoder = Decoder(new());
        byte[] message = [0, 0, 0, 0, 1, 14];
        Assert.Equal(DecodeOutcome.Retry, Decode(decoder, message).Outcome);

        _registry.Add("AVRO", "\"long\"");
        _clock.Advance(TimeSpan.FromSeconds(2));
        Assert.Equal(7_000_000_000, Decode(decoder, message).Event.Time.Nanoseconds);
    }

    [Theory]
    [InlineData("""{"type":"fixed","name":"Id","size":1,"logicalType":"uuid"}""")]
    [InlineData("""{"type":"bytes","logicalType":"decimal"}""")]
    [InlineData("""{"type":"bytes","logicalType":"decimal","precision":2,"scale":5}""")]
    [InlineData("""{"type":"fixed","name":"Price","size":1,"logicalType":"decimal","precision":9}""")]
    [InlineData("""{"type":"string","logicalType":"timestamp-millis"}""")]
    public void A_logical_type_that_does_not_fit_is_read_as_its_base_type(string type)
    {
        string schema = $$"""{"type":"record","name":"R","fields":[{"name":"odd","type":{{type}}},{"name":"time","type":"long"}]}""";
        using MessageDecoder decoder = Decoder(new());
        Assert.Equal(7_000_000_000, Decode(decoder, [.. _registry.Add("AVRO", schema), 0, 14]).Event.Time.Nanoseconds);
    }

    [Theory]
    [InlineData("trades-value", "trades")]
    [InlineData("", "trades")]
    public void A_schema_is_asked_for_under_its_topics_subject_and_then_without(string onlySubject, string topic)
    {
        byte[] message = [.. _registry.Add("AVRO", "\"long\""), 14];
        _registry.OnlySubject = onlySubject;
        using MessageDecoder decoder = Decoder(new());
        Assert.Equal(DecodeOutcome.Event, Decode(decoder, message, topic: topic).Outcome);
    }

    [Fact]
    public void Credentials_that_stay_refused_end_the_wait_with_what_to_change()
    {
        byte[] message = AvroMessage();
        _registry.Login = "me:other";
        using MessageDecoder decoder = Decoder(new());
        Assert.Equal(DecodeOutcome.Retry, Decode(decoder, message).Outcome);

        _clock.Advance(TimeSpan.FromSeconds(30));
        Assert.Contains(
            "user and password",
            Assert.Throws<BadInputException>(() => Decode(decoder, message)).Message,
            StringComparison.Ordinal);
    }

    [Fact]
    public void An_unknown_or_broken_schema_rejects_the_message()
    {
        using MessageDecoder decoder = Decoder(new());
        Assert.Equal(DecodeOutcome.Retry, Decode(decoder, [0, 0, 0, 0, 9, 0]).Outcome);
        _clock.Advance(TimeSpan.FromSeconds(5));
        Assert.All(
            [
                [0, 0, 0, 0, 9],
                _registry.Add("AVRO", "{oops"),
                _registry.Add("PROTOBUF", "oops"),
            ],
            (byte[] frame) => Assert.Equal(Decoded.BadSchema, Decode(decoder, [.. frame, 0]).Reason));
    }

    [Fact]
    public void Credentials_are_sent_and_never_repeated()
    {
        byte[] message = AvroMessage();
        _registry.Login = "me:s3cr@t";
        string WithLogin(string login) => _registry.Url.Replace("//", $"//{login}@", StringComparison.Ordinal);
        using MessageDecoder inUrl = new(WithRegistry(new(), WithLogin("me:s3cr%40t")));
        using MessageDecoder inProperty = new(
            WithRegistry(new(), _registry.Url, KeyValuePair.Create("basic.auth.user.info", "me:s3cr@t")));
        using MessageDecoder wrong = new(WithRegistry(new(), WithLogin("me:s3cr")), _clock);
        Assert.All([inUrl, inProperty], decoder => Assert.Equal(DecodeOutcome.Event, Decode(decoder, message).Outcome));
        Assert.Equal(
            new Decoded(DecodeOutcome.Retry, Detail: "the schema registry refused the credentials (401)"),
            Decode(wrong, message));
        Assert.All(
            [
                ("ftp://me:s3cr@localhost", "max.retries"),
                (_registry.Url, "basic.auth.credentials.source"),
                (_registry.Url, "basic.auth.user.info"),
                (_registry.Url, "pasword"),
            ],
            ((string Url, string Name) bad) =>
                Assert.DoesNotContain(
                    "s3cr",
                    Assert.Throws<BadInputException>(() => new SchemaSource(bad.Url, [new(bad.Name, "s3cr")])).ToString(),
                    StringComparison.Ordinal));
    }

    [Fact]
    public void Small_messages_that_unfold_without_end_are_rejected()
    {
        byte[] nulls =
        [
            .. _registry.Add("AVRO", """{"type":"array","items":"null"}"""),
            .. Avro(encoder => encoder.WriteLong(long.MaxValue)),
        ];
        byte[] chain =
        [
            .. _registry.Add("AVRO", """{"type":"record","name":"N","fields":[{"name":"next","type":["null","N"]}]}"""),
            .. Enumerable.Repeat((byte)2, 100_000),
        ];
        using MessageDecoder decoder = Decoder(new());
        Assert.Contains("unfolds", Decode(decoder, nulls).Detail, StringComparison.Ordinal);
        Assert.Contains("nested", Decode(decoder, chain).Detail, StringComparison.Ordinal);
    }

    [Fact]
    public void Damaged_payloads_never_crash_the_decoder()
    {
        using MessageDecoder decoder = Decoder(new() { Key = "venue.name" });
        foreach (byte[] message in new[] { AvroMessage(), ProtobufMessage() })
        {
            Assert.Equal(DecodeOutcome.Event, Decode(decoder, message).Outcome);
            Fuzz.Run([message[5..]], cases: 8000, bytesMax: 1 << 20, (payload, _) =>
                Assert.NotEqual(DecodeOutcome.Retry, Decode(decoder, [.. message[..5], .. payload]).Outcome));
        }
    }

    private static byte[] Avro(Action<BinaryEncoder> write)
    {
        using var bytes = new MemoryStream();
        write(new BinaryEncoder(bytes));
        return bytes.ToArray();
    }

    // On a loaded machine the first answer can outlast the decoder's patience.
    private static Decoded Decode(MessageDecoder decoder, byte[] value, byte[] key = null, string topic = null) =>
        Enumerable
            .Range(0, 180)
            .Select(_ => decoder.Decode(key, value, isTombstone: false, kafkaTimestamp: null, topic))
            .First(decoded => decoded.Detail?.Contains("not yet answered", StringComparison.Ordinal) != true);

    private static InputOptions WithRegistry(InputOptions options, string url, params KeyValuePair<string, string>[] properties) =>
        options with
        {
            SchemaRegistry = url,
            SchemaRegistryProperties = properties.Prepend(LongTimeout).ToDictionary(),
        };

    private MessageDecoder Decoder(InputOptions options) => new(WithRegistry(options, _registry.Url), _clock);

    private byte[] AvroMessage()
    {
        var schema = (RecordSchema)Schema.Parse(AvroTrade);
        var venue = new GenericRecord((RecordSchema)((UnionSchema)schema["venue"].Schema)[1]);
        venue.Add("name", "Zürich");
        var trade = new GenericRecord(schema);
        trade.Add("tags", new Dictionary<string, object> { ["a"] = new[] { double.NaN, 2 } });
        trade.Add("side", new GenericEnum((EnumSchema)schema["side"].Schema, "SELL"));
        trade.Add("price", new AvroDecimal(-12.50m));
        trade.Add("venue", venue);
        trade.Add("time", Moment);
        return
        [
            .. _registry.Add("AVRO", AvroTrade),
            .. Avro(encoder => new GenericDatumWriter<GenericRecord>(schema).Write(trade, encoder)),
        ];
    }

    private byte[] ProtobufMessage()
    {
        // As protobuf.js encodes the moment, the venue Zürich, the stamps -3 and 1700000000250, and the price 1.25.
        byte[] payload = Convert.FromHexString("0a0b0880e2cfaa0610d89b9b7712090a075ac3bc72696368220705f4a3abfef96229000000000000f43f");
        int venue = _registry.Add("PROTOBUF", ProtoVenue)[^1];

        // The path to Feed.Trade is two indexes, 1 and 0, in zigzag form.
        return [.. _registry.Add("PROTOBUF", ProtoTrade, ("venue.proto", venue)), 4, 2, 0, .. payload];
    }
}
