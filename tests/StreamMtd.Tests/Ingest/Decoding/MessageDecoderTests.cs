using System.Text;
using StreamMtd.Ingest;
using StreamMtd.Ingest.Decoding;
using StreamMtd.Ingest.Times;
using StreamMtd.Model;

namespace StreamMtd.Tests.Ingest.Decoding;

public class MessageDecoderTests
{
    private const long Stamp = 1_700_000_000_250_000_000;

    private static readonly EventTime KafkaTime = new(42);

    private static readonly (string Value, string Time, string Key, string ExpectedKey)[] Messages =
    [
        ("""{"time":1700000000.25}""", null, null, "k"),
        ("""{"x":{"time":1},"time":"2023-11-14T22:13:20.25Z"}""", null, null, "k"),
        ("\ufeff {\"\\u0074ime\":\"1700000000250\"}\n", null, null, "k"),
        ("1700000000250000", null, null, "k"),
        ("\"2023-11-14 22:13:20,250\"", null, null, "k"),
        ("""{"data":{"t":5,"s":"Z\u00fcrich","T":1700000000250}}""", "data.T", "data.s", "Zürich"),
        ("""{"trades":[{"at":1},{"at":1700000000250}],"id":7}""", "$.trades[1].at", "id", "7"),
        ("""["BTC",1700000000250]""", "2", "1", "BTC"),
        ("\"a,b\", 1700000000250, 5", "2", "1", "a,b"),
        ("""1700000000250 created {"id": 1, "n": 2}""", "1", "2", "created"),
    ];

    [Fact]
    public void A_message_gives_its_own_time_and_key() =>
        Assert.All(Messages, message =>
            Assert.Equal(
                new StreamEvent(message.ExpectedKey, new(Stamp)),
                Decode(message.Value, new() { Time = message.Time, Key = message.Key }).Event));

    [Theory]
    [InlineData("""{"price":1}""", null)]
    [InlineData("""{"time":null}""", null)]
    [InlineData("", null)]
    [InlineData("""{"time":1}""", "@kafka")]
    [InlineData("\0\u0001 anything", "@kafka")]
    public void A_message_with_no_time_takes_the_Kafka_timestamp(string value, string? time) =>
        Assert.Equal(new StreamEvent("k", KafkaTime), Decode(value, new() { Time = time }).Event);

    [Theory]
    [InlineData("""{"time":1700000000""", null, null, Decoded.Malformed)]
    [InlineData("""{"time":1700000000} {}""", null, null, Decoded.Malformed)]
    [InlineData("hello", null, null, Decoded.Malformed)]
    [InlineData("""{"time":"soon"}""", null, null, Decoded.BadTime)]
    [InlineData("""{"time":{"seconds":1}}""", null, null, Decoded.BadTime)]
    [InlineData("""{"time":"10:00:00"}""", null, null, Decoded.BadTime)]
    [InlineData("""{"time":"01/02/2023 10:00:00"}""", null, null, Decoded.BadTime)]
    [InlineData("""{"t":1700000000}""", "T", null, Decoded.NoTime)]
    [InlineData("""{"time":1700000000}""", null, "symbol", Decoded.BadKey)]
    [InlineData("\0\0\0\0\u0001\u0002", null, null, Decoded.BadSchema)]
    public void A_bad_message_is_rejected_with_a_reason(string value, string? time, string? key, string reason)
    {
        Decoded decoded = Decode(value, new() { Time = time, Key = key });
        Assert.Equal((DecodeOutcome.Rejected, reason), (decoded.Outcome, decoded.Reason));
        Assert.NotEmpty(decoded.Detail);
    }

    [Fact]
    public void Size_nesting_and_key_length_have_limits()
    {
        Assert.Equal(Decoded.TooLarge, Decode($$"""{"x":"{{new string('a', 1 << 20)}}"}""", new()).Reason);
        Assert.Contains("nested", Decode($$"""{"x":{{new string('[', 100_000)}}}""", new()).Detail, StringComparison.Ordinal);
        Assert.Equal(Decoded.BadKey, Decode("1", new(), key: new string('k', 257)).Reason);
        Assert.Equal(256, Decode("1", new(), key: new string('é', 256)).Event.Key.Length);
    }

    [Fact]
    public void Tombstones_are_no_events_and_odd_keys_stay_distinct()
    {
        using var decoder = new MessageDecoder(new());
        Assert.Equal(DecodeOutcome.Tombstone, decoder.Decode("k"u8, [], isTombstone: true, KafkaTime).Outcome);
        Assert.Equal("default", decoder.Decode([], "1"u8, false, null).Event.Key);
        Assert.Equal("0x000000ff", decoder.Decode([0, 0, 0, 255], "1"u8, false, null).Event.Key);
        Assert.Equal(Decoded.NoTime, decoder.Decode([], "{}"u8, false, null).Reason);
    }

    [Theory]
    [InlineData("side=BUY,cover", true)]
    [InlineData("side!=buy", false)]
    [InlineData("size=100.0", true)]
    [InlineData("size>=100", true)]
    [InlineData("size>100", false)]
    [InlineData("size<1e3", true)]
    [InlineData("id=9007199254740992", false)]
    [InlineData("maker=true", true)]
    [InlineData("absent=", true)]
    [InlineData("absent<5", false)]
    public void A_filter_compares_text_in_any_case_and_numbers_by_value(string condition, bool kept) =>
        Assert.Equal(
            kept ? DecodeOutcome.Event : DecodeOutcome.Filtered,
            Decode("""{"side":"buy","size":100,"id":9007199254740993,"maker":true}""", new() { Where = [condition] }).Outcome);

    [Fact]
    public void A_pattern_finds_the_time_and_key_in_text() =>
        Assert.Equal(
            new StreamEvent("web-1", new(Stamp)),
            Decode("host web-1 at 14/Nov/2023:22:13:20.25 +0000!", new() { TimePattern = @"host (?<key>\S+) at (.*)!" }).Event);

    [Fact]
    public void Each_number_has_its_own_unit_however_rare_its_key()
    {
        using var decoder = new MessageDecoder(new());
        for (int i = 0; i < 100; i++)
        {
            byte[] value = Encoding.UTF8.GetBytes(i % 31 == 30 ? "1700000000.25" : "1700000000250");
            Assert.Equal(Stamp, decoder.Decode([], value, false, null).Event.Time.Nanoseconds);
        }
    }

    [Theory]
    [InlineData("2023-11-05T05:30:01Z", "2023-11-05T05:30:00")]
    [InlineData("2023-11-05T06:30:01Z", "2023-11-05T06:30:00")]
    public void The_Kafka_timestamp_settles_a_repeated_hour(string sent, string expected)
    {
        using var decoder = new MessageDecoder(new() { TimeZone = "America/New_York" });
        new TimeParser(new()).Parse(sent, out EventTime timestamp);
        Assert.StartsWith(
            expected,
            decoder.Decode([], "2023-11-05 01:30:00"u8, false, timestamp).Event.Time.ToString(),
            StringComparison.Ordinal);
    }

    [Fact]
    public void Plain_JSON_costs_no_allocation()
    {
        using var decoder = new MessageDecoder(new() { Where = ["size>0"] });
        byte[][] values =
        [
            .. new[] { "\"2023-11-14T22:13:20.25Z\"", "1700000000.25" }.Select(time =>
                Encoding.UTF8.GetBytes($$"""{"time":{{time}},"size":5,"tags":["a"]}""")),
        ];
        long Allocated()
        {
            long before = GC.GetAllocatedBytesForCurrentThread(),
                events = 0;
            for (int i = 0; i < 10_000; i++)
            {
                events += decoder.Decode("AUDUSD"u8, values[i % 2], false, null).Event.Time.Nanoseconds == Stamp ? 1 : 0;
            }

            long allocated = GC.GetAllocatedBytesForCurrentThread() - before;
            Assert.Equal(10_000, events);
            return allocated;
        }

        Allocated();
        Assert.InRange(Allocated(), 0, 9999);
    }

    [Fact]
    public void Damaged_messages_never_crash_the_decoder()
    {
        MessageDecoder[] decoders =
        [
            .. Messages.Select(message => new MessageDecoder(
                new()
                {
                    Time = message.Time,
                    Key = message.Key,
                    Where = ["id!=3"],
                })),
        ];
        Fuzz.Run(
            [.. Messages.Select(message => Encoding.UTF8.GetBytes(message.Value))],
            cases: 20_000,
            bytesMax: 1 << 20,
            (bytes, random) =>
            {
                Decoded decoded = decoders[random.Next(decoders.Length)]
                    .Decode(bytes.AsSpan(0, Math.Min(bytes.Length, 6)), bytes, false, KafkaTime);
                Assert.Equal(decoded.Outcome == DecodeOutcome.Event, decoded.Event.Key is { Length: > 0 });
            });
        Array.ForEach(decoders, decoder => decoder.Dispose());
    }

    private static Decoded Decode(string value, InputOptions options, string key = "k")
    {
        using var decoder = new MessageDecoder(options);
        return decoder.Decode(Encoding.UTF8.GetBytes(key), Encoding.UTF8.GetBytes(value), isTombstone: false, KafkaTime);
    }
}
