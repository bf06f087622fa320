using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;
using StreamMtd.Ingest;
using StreamMtd.Ingest.Live;
using StreamMtd.Model;

namespace StreamMtd.Tests.Ingest.Live;

public class LineDecoderTests
{
    private readonly FakeTimeProvider _clock = new(DateTimeOffset.FromUnixTimeSeconds(1_800_000_000));

    [Theory]
    [InlineData("symbol", "time,symbol\n1700000000,a\n1700000001,b")]
    [InlineData("2", "time,symbol\n1700000000,a\ntime,symbol\n# a comment\n1700000001,b")]
    [InlineData("trade symbol", "Time;Trade_Symbol\n1700000000;a\n1700000001;b")]
    [InlineData("host", "#Fields: date time host\n2023-11-14 22:13:20 a\n2023-11-14 22:13:21 b")]
    [InlineData("3", "2023-11-14 22:13:20 a one, two\n2023-11-14 22:13:21 b one; two")]
    [InlineData("SYMBOL", "{\"time\":1700000000,\"symbol\":\"a\"}\n{\"op\":\"ping\"}\n{\"time\":1700000001,\"symbol\":\"b\"}")]
    [InlineData("2", "{\"time\":1700000000,\"s\":\"a\"}\n{\"time\":1700000001,\"s\":\"b\"}")]
    [InlineData("s", "web | {\"time\":1700000000,\"s\":\"a\"}\nweb | {\"time\":1700000001,\"s\":\"b\"}")]
    [InlineData("s", "{\"data\":[{\"T\":1700000000100,\"s\":\"a\"},{\"T\":1700000000200,\"s\":\"b\"}]}")]
    public void A_column_has_the_same_name_whether_lines_are_timed_by_their_stamps_or_on_arrival(string key, string text)
    {
        StreamEvent[] stamped = Decode(new() { Key = key }, [text.Split('\n')]);
        StreamEvent[] arrived = Decode(new() { Key = key, Time = "@now" }, [text.Split('\n')]);

        Assert.Equal(["a", "b"], stamped.Select(item => item.Key));
        Assert.Equal(["a", "b"], arrived.Select(item => item.Key));
        Assert.All(arrived, item => Assert.Equal(EventTime.From(_clock.GetUtcNow()), item.Time));
    }

    [Fact]
    public void A_header_that_comes_alone_names_the_columns_of_lines_with_no_time()
    {
        InputOptions options = new() { Time = "@now", Key = "symbol", Count = "n", Type = "side", Mark = "size", Where = ["side!=none"] };
        StreamEvent[] events = DecodeOneByOne(options, "symbol,side,size,n\na,buy,1.234,2\nb,none,1,1\nc,sell,big,1\nd,buy,1,-1");

        Assert.Equal(
            [("a", "buy", 1.234, 2.0), ("c", "sell", (double?)null, 1.0)],
            events.Select(item => (item.Key, item.Type, item.Mark, item.Count)));
    }

    [Fact]
    public void The_past_of_a_file_gives_its_header_but_no_events_timed_on_arrival()
    {
        using LineDecoder decoder = new("lines", new() { Time = "@now", Key = "symbol" }, _clock, NullLogger.Instance);
        string[] past = ["symbol,size", .. Enumerable.Repeat("old,1", 50)];
        decoder.FindLayout(past, isLastChance: true, areLive: false);

        Assert.Empty(decoder.Decode(past, LineOrigin.Past));
        Assert.Equal("new", Assert.Single(decoder.Decode(["new,2"], LineOrigin.Live)).Key);
    }

    [Fact]
    public void Lines_that_show_no_time_have_their_columns_named_as_in_a_file() =>
        Assert.Equal("a", Assert.Single(Decode(new() { Key = "SYMBOL" }, [["""{"symbol":"a"}"""]])).Key);

    [Theory]
    [InlineData(null, "time,symbol\n# anything\n{", "default default default")]
    [InlineData("1", "a x\nb y", "a b")]
    [InlineData("1", "a,x 5\nb,y 6", "a b")]
    [InlineData("2", "1700000000,a\n1700000001,b", "a b")]
    [InlineData("3", "{\"event\":\"info\",\"version\":2,\"ok\":1}\n[7,[1700000000,5],\"a\"]", "a")]
    [InlineData("s", "starting\n{\"id\":1}\n{\"S\":\"buy\",\"s\":\"a\"}\n{\"op\":\"ping\"}\n{\"s\":\"b\"}", "a b")]
    [InlineData("topic", "{\"topic\":\"a\",\"data\":[{\"T\":1700000000100},{\"T\":1700000000200}]}", "a")]
    [InlineData("data[*].s", "{\"id\":1}\n{\"data\":[{\"s\":\"a\"},{\"s\":\"b\"}]}", "a b")]
    [InlineData("Symbol", "8=FIX.4.2|9=5|55=a|10=000|", "a")]
    public void Lines_that_can_be_read_alone_need_no_sample_when_timed_on_arrival(string? key, string text, string keys) =>
        Assert.Equal(keys.Split(' '), DecodeOneByOne(new() { Time = "@now", Key = key }, text).Select(item => item.Key));

    [Fact]
    public void A_field_may_first_appear_after_the_sample_when_lines_are_timed_on_arrival()
    {
        string text = string.Concat(Enumerable.Repeat("{\"level\":\"info\"}\n", 50)) + "{\"code\":500}";
        Assert.Single(DecodeOneByOne(new() { Time = "@now", Where = ["code>=500"] }, text));
    }

    [Fact]
    public void A_greeting_with_a_stamp_does_not_fix_the_numbers_of_columns_for_good()
    {
        string text = "{\"time\":1700000000,\"op\":\"hello\"}" + string.Concat(Enumerable.Repeat("\n[7,\"a\"]", 25));
        Assert.Equal(25, DecodeOneByOne(new() { Time = "@now", Key = "2" }, text).Count(item => item.Key == "a"));
    }

    [Fact]
    public void An_unclear_decimal_mark_under_a_header_is_refused_with_advice()
    {
        BadInputException refusal = Assert.Throws<BadInputException>(() =>
            Decode(new() { Time = "@now", Mark = "size" }, [["symbol;size", "a;1.234"]]));
        Assert.Contains("DecimalMark", refusal.Message);
    }

    private StreamEvent[] DecodeOneByOne(InputOptions options, string text) => Decode(options, [.. text.Split('\n').Chunk(1)]);

    private StreamEvent[] Decode(InputOptions options, string[][] batches)
    {
        using LineDecoder decoder = new("lines", options, _clock, NullLogger.Instance);
        decoder.FindLayout(batches[0], isLastChance: !decoder.NeedsNoSample, areLive: true);
        Assert.True(decoder.HasLayout);
        return [.. batches.SelectMany(lines => decoder.Decode(lines, LineOrigin.Live))];
    }
}
