using System.Text;
using StreamMtd.Hosting;
using StreamMtd.Ingest;
using StreamMtd.Ingest.Decoding;
using StreamMtd.Model;

namespace StreamMtd.Tests.Ingest.Extras;

public class MessageCountTests
{
    [Theory]
    [InlineData("""{"time":5,"a":{"n":94.0}}""", null, "a.n", 94)]
    [InlineData("""{"n":"1e3"}""", "@kafka", "n", 1000)]
    [InlineData("[5,0]", "1", "2", 0)]
    [InlineData("5;12,5", "1", "2", 12.5)]
    [InlineData("5 n=7", "1", "2", 7)]
    public void A_message_gives_its_count(string value, string? time, string count, double expected) =>
        Assert.Equal(expected, Decode(value, new() { Time = time, Count = count }).Event.Count);

    [Theory]
    [InlineData("null", "has no 'n'")]
    [InlineData("\"\"", "is missing")]
    [InlineData("-1", "is negative")]
    [InlineData("1e16", "is over 1e15")]
    [InlineData("true", "is not a number")]
    [InlineData("\"1,234\"", "thousands or decimals")]
    public void A_bad_count_is_rejected_with_its_cause(string count, string cause)
    {
        Decoded decoded = Decode($$"""{"time":5,"n":{{count}}}""", new() { Count = "n" });
        Assert.Equal("bad-count", decoded.Reason);
        Assert.Contains(cause, decoded.Detail, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.1)]
    [InlineData(1)]
    [InlineData(1.234)]
    [InlineData(1e15)]
    public void A_published_event_is_read_with_no_options(double count)
    {
        var sent = new StreamEvent("k", new(1_700_000_000_000_000_001)) { Count = count };
        string json = Encoding.UTF8.GetString(EventPublisher.ToJson(sent));
        Assert.Equal(sent, Decode(json, new()).Event);
        Assert.Equal(sent.Count, Decode(json, new() { Time = "@kafka" }).Event.Count);
        Assert.Equal(count != 1, json.Contains(FormattableString.Invariant($"\"count\":{count},"), StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("""{"time":5,"count":9}""")]
    [InlineData("""{"time":5,"count":"\ud800"}""")]
    [InlineData("""{"time":5,"count":-9,"app":"streammtd"}""")]
    [InlineData("""{"time":5,"count":9,"tags":{"streammtd":1}}""")]
    public void The_count_field_of_another_producer_is_ignored(string value) =>
        Assert.Equal(new StreamEvent("k", new(5_000_000_000)), Decode(value, new()).Event);

    private static Decoded Decode(string value, InputOptions options)
    {
        using var decoder = new MessageDecoder(options);
        return decoder.Decode("k"u8, Encoding.UTF8.GetBytes(value), isTombstone: false, new EventTime(42));
    }
}
