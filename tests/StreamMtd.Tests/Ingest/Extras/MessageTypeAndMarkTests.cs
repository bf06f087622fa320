using System.Text;
using StreamMtd.Hosting;
using StreamMtd.Ingest;
using StreamMtd.Ingest.Decoding;
using StreamMtd.Model;

namespace StreamMtd.Tests.Ingest.Extras;

public class MessageTypeAndMarkTests
{
    [Theory]
    [InlineData("""{"time":5,"a":{"side":"buy","size":-2.5}}""", null, "a.side", "a.size", "buy")]
    [InlineData("""{"status":404,"size":"-25e-1"}""", "@kafka", "status", "size", "404")]
    [InlineData("[5,true,-2.5]", "1", "2", "3", "true")]
    [InlineData("5; buy ;-2,5", "1", "2", "3", "buy")]
    [InlineData("5,,-2.5", "1", "2", "3", "other")]
    [InlineData("5 side=buy size=-2.5", "1", "2", "3", "buy")]
    public void A_message_gives_its_type_and_mark(string value, string? time, string type, string mark, string expected)
    {
        Decoded decoded = Decode(
            value,
            new()
            {
                Time = time,
                Type = type,
                Mark = mark,
            });
        Assert.Equal((expected, -2.5, null), (decoded.Event.Type, decoded.Event.Mark, decoded.Reason));
    }

    [Theory]
    [InlineData("null", "has no 'size'")]
    [InlineData("NaN", "has no 'size'")]
    [InlineData("\" \"", "is missing")]
    [InlineData("1e999", "is too large")]
    [InlineData("\"big\"", "is not a number")]
    [InlineData("\"1,234\"", "thousands or decimals")]
    public void A_bad_mark_costs_only_the_mark(string size, string cause)
    {
        Decoded decoded = Decode($$"""{"time":5,"side":"buy","size":{{size}}}""", new() { Type = "side", Mark = "size" });
        Assert.Equal(new StreamEvent("k", new(5_000_000_000)) { Type = "buy" }, decoded.Event);
        Assert.Equal((DecodeOutcome.Event, Decoded.BadMark), (decoded.Outcome, decoded.Reason));
        Assert.Contains(cause, decoded.Detail, StringComparison.Ordinal);
    }

    [Fact]
    public void A_missing_type_is_other_and_is_reported_until_a_message_has_one()
    {
        using var decoder = new MessageDecoder(new() { Type = "side" });
        Decoded before = Decode(decoder, """{"time":5}""");
        _ = Decode(decoder, """{"time":6,"side":"buy"}""");
        Decoded after = Decode(decoder, """{"time":7}""");
        Assert.Equal(("other", Decoded.BadType), (before.Event.Type, before.Reason));
        Assert.Equal(("other", null), (after.Event.Type, after.Reason));
    }

    [Fact]
    public void Equal_types_share_one_string()
    {
        using var decoder = new MessageDecoder(new() { Type = "side" });
        string first = Decode(decoder, """{"time":5,"side":"buy"}""").Event.Type;
        Assert.Equal("buy", first);
        Assert.Same(first, Decode(decoder, """{"time":6,"side":"buy"}""").Event.Type);
    }

    [Theory]
    [InlineData("buy", 0.0)]
    [InlineData("a \"b\",\n\\ Zürich 😀", 1.234)]
    [InlineData("NaN", double.MinValue)]
    [InlineData(null, double.Epsilon)]
    [InlineData("other", 0.1 + 0.2)]
    [InlineData("sell", null)]
    public void A_published_event_is_read_with_no_options(string? type, double? mark)
    {
        var sent = new StreamEvent("k", new(1_700_000_000_000_000_001)) { Type = type, Mark = mark };
        Assert.Equal(new Decoded(DecodeOutcome.Event, sent), Decode(Encoding.UTF8.GetString(EventPublisher.ToJson(sent)), new()));
    }

    [Fact]
    public void The_fields_of_another_producer_are_ignored() =>
        Assert.Equal(new StreamEvent("k", new(5_000_000_000)), Decode("""{"time":5,"type":"trade","mark":9}""", new()).Event);

    private static Decoded Decode(string value, InputOptions options)
    {
        using var decoder = new MessageDecoder(options);
        return Decode(decoder, value);
    }

    private static Decoded Decode(MessageDecoder decoder, string value) =>
        decoder.Decode("k"u8, Encoding.UTF8.GetBytes(value), isTombstone: false, new EventTime(42));
}
