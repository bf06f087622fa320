using System.Globalization;
using System.Text;
using StreamMtd.Model;

namespace StreamMtd.Tests.Hosting.Service;

/// <summary>The messages have the forms that the exchanges document. In them, ISO and MILLIS stand for a time.</summary>
public sealed class WatchFeedTests
{
    private const int Trades = 105;
    private const string KrakenTrade =
        """{"channel":"trade","type":"update","data":[{"symbol":"a","side":"buy","price":2.5,"qty":4,"trade_id":7,"timestamp":"ISO"}]}""";

    private const string KrakenAcknowledgement =
        """{"method":"subscribe","result":{"channel":"trade","symbol":"a"},"success":true,"time_in":"ISO","time_out":"ISO"}""";

    private const string PlainTrade = """{"T":MILLIS,"s":"a"}""";

    private static readonly Dictionary<string, (string Key, string Trade, string[] Others)> Exchanges = new()
    {
        ["Kraken"] = ("symbol", KrakenTrade,
        [
            """{"channel":"status","type":"update","data":[{"api_version":"v2","connection_id":1239390610489815,"system":"online"}]}""",
            KrakenAcknowledgement,
            """{"channel":"heartbeat"}""",
            """{"method":"pong","req_id":1,"time_in":"ISO","time_out":"ISO"}""",
        ]),
        ["OKX"] = ("instId", """{"arg":{"channel":"trades","instId":"a"},"data":[{"instId":"a","px":"2.5","sz":"4","ts":"MILLIS"}]}""",
        [
            """{"event":"subscribe","arg":{"channel":"trades","instId":"a"},"connId":"a4d3ae55"}""",
            "pong",
        ]),
        ["Bybit"] = ("s", """{"topic":"publicTrade.a","type":"snapshot","ts":MILLIS,"data":[{"T":MILLIS,"s":"a","S":"Buy","v":"4"}]}""",
        [
            """{"success":true,"ret_msg":"subscribe","conn_id":"2324d924","req_id":"1","op":"subscribe"}""",
            """{"success":true,"ret_msg":"pong","conn_id":"2324d924","op":"ping"}""",
            """{"args":["MILLIS"],"op":"pong"}""",
        ]),
        ["Binance"] = ("s", """{"e":"trade","E":MILLIS,"s":"a","t":7,"p":"2.5","q":"4","T":MILLIS,"m":true}""",
        [
            """{"result":null,"id":1}""",
            "{\n\t\"id\": 2,\n\t\"result\": null\n}",
        ]),
        ["HTX"] = ("ch", """{"ch":"a","ts":MILLIS,"tick":{"id":7,"ts":MILLIS,"data":[{"ts":MILLIS,"tradeId":7,"amount":4,"price":2.5}]}}""",
        [
            """{"id":"1","status":"ok","subbed":"a","ts":MILLIS}""",
            """{"ping":MILLIS}""",
        ]),
        ["Coinbase Exchange"] = ("product_id", """{"type":"match","trade_id":7,"sequence":50,"time":"ISO","product_id":"a","size":"4"}""",
        [
            """{"type":"subscriptions","channels":[{"name":"matches","product_ids":["a"]}]}""",
            """{"type":"last_match","trade_id":6,"sequence":49,"time":"ISO","product_id":"a","size":"4"}""",
            """{"type":"heartbeat","sequence":90,"last_trade_id":6,"product_id":"a","time":"ISO"}""",
        ]),
        ["Coinbase Advanced"] = ("product_id",
            """{"channel":"market_trades","timestamp":"ISO","sequence_num":2,"events":[{"trades":[{"product_id":"a","time":"ISO"}]}]}""",
        [
            """{"channel":"subscriptions","timestamp":"ISO","sequence_num":0,"events":[{"subscriptions":{"market_trades":["a"]}}]}""",
            """{"channel":"heartbeats","timestamp":"ISO","sequence_num":1,"events":[{"current_time":"ISO","heartbeat_counter":"3"}]}""",
        ]),
    };

    public static TheoryData<string> Names => new(Exchanges.Keys);

    [Theory]
    [MemberData(nameof(Names))]
    public async Task Only_the_trades_of_a_quiet_market_are_events(string exchange)
    {
        (string key, string trade, string[] others) = Exchanges[exchange];
        await using LoopbackFeed feed = await LoopbackFeed.StartAsync();
        await using RunningWatch watch = new(feed.Address, "--key", key);
        for (int second = -25; second < Trades; second++)
        {
            foreach (string message in (second < 0 ? others : [.. others, trade]).Select(form => At(second, form)))
            {
                await (exchange == "HTX" ? feed.SendAsync(LoopbackFeed.Gzip(message)) : feed.SendAsync(message));
            }
        }

        await AssertTradesAsync(watch);
        Assert.DoesNotContain("WRN", watch.Log);
    }

    [Fact]
    public async Task A_packed_ping_gets_its_number_back_and_a_heartbeat_follows_the_subscriptions()
    {
        await using LoopbackFeed feed = await LoopbackFeed.StartAsync();
        await using RunningWatch watch = new(feed.Address, "--subscribe", "trades", "--heartbeat", "ping");
        await feed.AwaitAsync(2);
        await feed.SendAsync(LoopbackFeed.Gzip("""{"ping":1492420473027}"""));
        await Until.TrueAsync(() => feed.Received.Contains("""{"pong":1492420473027}"""), () => watch.Log);
        Assert.Equal(["trades", "ping"], feed.Received.Take(2));
    }

    [Fact]
    public async Task A_refused_subscription_is_quoted_in_a_warning()
    {
        string[] refusals =
        [
            """{"error":"Currency pair not supported","method":"subscribe","success":false,"time_in":"2023-11-14T22:13:20Z"}""",
            """{"event":"error","code":"60012","msg":"Invalid request","connId":"a4d3ae55"}""",
            """{"success":false,"ret_msg":"Invalid symbol","conn_id":"2324d924","op":"subscribe"}""",
            """{"error":{"code":2,"msg":"Invalid request: unknown variant"},"id":1}""",
            """{"status":"error","ts":1700000000000,"id":"1","err-code":"bad-request","err-msg":"invalid topic"}""",
            """{"type":"error","message":"Failed to subscribe","reason":"b is not a valid product"}""",
        ];
        foreach (string refusal in refusals)
        {
            await using LoopbackFeed feed = await LoopbackFeed.StartAsync();
            await using RunningWatch watch = new(feed.Address);
            await feed.SendAsync(refusal);
            await watch.AwaitLogAsync("WRN");
            Assert.Contains($"reports an error: {refusal}", watch.Log);
        }
    }

    [Fact]
    public async Task Events_of_other_feeds_that_speak_of_heartbeats_or_errors_stay_events()
    {
        string[] forms =
        [
            """{"type":"heartbeat","s":"a","T":MILLIS}""",
            """{"type":"error","message":"no disk","s":"a","T":MILLIS}""",
            """{"event":"subscribe","conn_id":4,"s":"a","T":MILLIS}""",
            """{"ping":12,"s":"a","T":MILLIS}""",
            """{"channel":"subscriptions","result":null,"id":1,"s":"a","T":MILLIS}""",
        ];
        await using LoopbackFeed feed = await LoopbackFeed.StartAsync();
        await using RunningWatch watch = new(feed.Address, "--key", "s");
        for (int second = 0; second < Trades; second++)
        {
            await feed.SendAsync(At(second, forms[second % forms.Length]));
        }

        await AssertTradesAsync(watch);
    }

    [Fact]
    public async Task A_binary_message_is_read_only_if_it_is_text_or_sound_gzip_within_the_limit()
    {
        await using LoopbackFeed feed = await LoopbackFeed.StartAsync();
        await using RunningWatch watch = new(feed.Address, "--key", "s");
        await feed.SendAsync([0xFF, 0x0A, .. Encoding.UTF8.GetBytes(At(-3, PlainTrade))]);
        await feed.SendAsync([.. LoopbackFeed.Gzip(At(-2, PlainTrade))[..^8], .. new byte[8]]);
        await feed.SendAsync(LoopbackFeed.Gzip(At(-1, PlainTrade) + new string(' ', 2 << 20)));
        for (int second = 0; second < Trades; second++)
        {
            await feed.SendAsync(Encoding.UTF8.GetBytes(At(second, PlainTrade)));
        }

        await AssertTradesAsync(watch);
        Assert.Equal(2, watch.Log.Split("neither UTF-8 text nor sound gzip").Length - 1);
        Assert.Contains("more than 1 MiB", watch.Log);
    }

    private static string At(int second, string form)
    {
        DateTimeOffset time = DateTimeOffset.FromUnixTimeMilliseconds(1_700_000_000_123 + (1000L * second) + (second * second % 700));
        return form
            .Replace("ISO", EventTime.From(time).ToString(), StringComparison.Ordinal)
            .Replace("MILLIS", time.ToUnixTimeMilliseconds().ToString(CultureInfo.InvariantCulture), StringComparison.Ordinal);
    }

    private static async Task AssertTradesAsync(RunningWatch watch)
    {
        await watch.AwaitAsync("forecast", Trades - 101);
        Assert.Equal(
            Enumerable.Range(101, Trades - 101).Select(second => $"a {second + 1} {At(second, "ISO")}"),
            watch.Records("forecast").Select(line => $"{line.GetProperty("key")} {line.GetProperty("seq")} {line.GetProperty("time")}"));
    }
}
