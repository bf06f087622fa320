using System.Text.Json;
using StreamMtd.Cli.Demo;
using StreamMtd.Model;

namespace StreamMtd.Tests.Cli;

public class DemoTests
{
    [Fact]
    public async Task The_demo_prints_its_address_and_its_symbols_and_ends_by_itself()
    {
        ToolResult result = (await Tool.RunAsync("demo", "--duration", "8s", "--http", "127.0.0.1:0")).Succeeded();

        Assert.StartsWith("Open the dashboard at http://127.0.0.1:", result.Lines[0], StringComparison.Ordinal);
        Assert.Matches(@"(?m)^(ACME|BOLT|CRUX|DYNE|ECHO) .* events +\d+", result.Output);
    }

    [Fact]
    public async Task The_first_minute_of_the_market_has_each_kind_of_alert_and_a_swap_and_so_do_the_next_cycles()
    {
        const int CycleSeconds = 180;
        EventTime start = new(1_700_000_000_000_000_000);
        using Scratch scratch = new();
        IEnumerable<string> rows = Market
            .Trades(start, seed: 1)
            .TakeWhile(trade => trade.Time.SecondsSince(start) < 3 * CycleSeconds)
            .Select(trade => $"{trade.Time},{trade.Key},{trade.Type},{trade.Mark}");
        string file = scratch.Write("market.csv", string.Join('\n', rows.Prepend("time,key,type,mark")));
        ToolResult replay = (await Tool.RunAsync("replay", file, "--key", "key", "--type", "type", "--mark", "mark")).Succeeded();

        Assert.Empty(Fired(double.NegativeInfinity, 0));
        Assert.Equal(["ACME drop", "BOLT spike", "CRUX silence", "DYNE spike"], Fired(0, 60));
        Assert.Equal(["ACME spike", "BOLT silence", "CRUX spike", "ECHO drop"], Fired(CycleSeconds, 2 * CycleSeconds));

        // With this seed DYNE's drop opens with a gap of 2 s, which is told first.
        Assert.Equal(["ACME silence", "BOLT spike", "DYNE silence", "ECHO spike"], Fired(2 * CycleSeconds, 3 * CycleSeconds));
        JsonElement model = Between("model", double.NegativeInfinity, 60)
            .Last(record => record.GetProperty("key").GetString() == LeaderAndFollower.Name);
        Assert.Equal(0.5, model.At("influence", "future", "spot").GetDouble(), 0.08);
        Assert.NotEmpty(Between("model", 0, 60));

        IEnumerable<string> Fired(double from, double to) =>
            Between("alert", from, to)
                .Where(alert => alert.GetProperty("state").GetString() == "firing")
                .Select(alert => $"{alert.GetProperty("key")} {alert.GetProperty("kind")}")
                .Order();

        IEnumerable<JsonElement> Between(string type, double from, double to) =>
            replay.Records(type).Where(record => SecondsOf(record) >= from && SecondsOf(record) < to);

        double SecondsOf(JsonElement record) => EventTime.From(record.GetProperty("time").GetDateTimeOffset()).SecondsSince(start);
    }
}
