using Microsoft.Extensions.Logging.Abstractions;
using StreamMtd.Ingest;
using StreamMtd.Ingest.Live;
using StreamMtd.Model;

namespace StreamMtd.Tests.Ingest.Live;

public class ColumnOrderTests
{
    [Theory]
    [InlineData("time,side,symbol\n1700000002,buy,b", "b")]
    [InlineData("\"Symbol\", \"Side\", \"Time\"\nb,buy,1700000002", "b")]
    [InlineData("note,time,24h,side,symbol\n\"x,\"\"y\"\",z\",1700000002,,buy,\"b,c\"", "b,c")]
    [InlineData("symbol,time\nb,1700000002", "b")]
    [InlineData("time,ticker,side\n1700000002,b,buy", "b")]
    [InlineData("time,side,symbol\n1700000002,buy\n1700000003,buy,c", "c")]
    [InlineData("time,side,symbol\n1700000002,buy,b\ntime,symbol,side\n1700000003,c,buy", "b c")]
    [InlineData("1700000002,side,symbol\n1700000003,c,buy", "side c")]
    public void Columns_are_followed_by_name_under_a_later_header(string later, string keys)
    {
        Assert.Equal(keys, KeysAfterFirstTable(new() { Key = "symbol" }, later));
        Assert.Equal(keys, KeysAfterFirstTable(new() { Key = "symbol", Time = "@now" }, later));
    }

    [Fact]
    public void A_later_header_that_lacks_a_column_in_use_is_refused()
    {
        Exception refusal = Assert.Throws<BadInputException>(() => KeysAfterFirstTable(new() { Key = "symbol" }, "time,side"));
        Assert.Contains("no column 'symbol'", refusal.Message);
    }

    private static string KeysAfterFirstTable(InputOptions options, string later)
    {
        using LineDecoder decoder = new("lines", options, TimeProvider.System, NullLogger.Instance);
        string[] first = ["time,symbol,side", "1700000000,a,buy", "1700000001,a,sell"];
        decoder.FindLayout(first, isLastChance: true, areLive: true);
        Assert.Equal(2, decoder.Decode(first, LineOrigin.Live).Length);
        return string.Join(' ', later.Split('\n').SelectMany(line => decoder.Decode([line], LineOrigin.Live)).Select(item => item.Key));
    }
}
