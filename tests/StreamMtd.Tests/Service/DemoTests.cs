using StreamMtd.Cli.Demo;
using StreamMtd.Model;

namespace StreamMtd.Tests.Service;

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
    public async Task The_first_minute_of_the_market_has_a_spike_a_silence_and_a_swap()
    {
        EventTime start = new(1_700_000_000_000_000_000);
        using Scratch scratch = new();
        IEnumerable<string> rows = Market
            .Trades(start, seed: 1)
            .TakeWhile(trade => trade.Time.SecondsSince(start) < 60)
            .Select(trade => $"{trade.Time},{trade.Key}");
        ToolResult replay = (
            await Tool.RunAsync("replay", scratch.Write("market.csv", string.Join('\n', rows.Prepend("time,key"))), "--key", "key")
        ).Succeeded();

        Assert.Superset(
            new HashSet<string> { "BOLT spike", "CRUX silence" },
            Live("alert").Select(alert => $"{alert.GetProperty("key")} {alert.GetProperty("kind")}").ToHashSet());
        Assert.NotEmpty(Live("model"));

        IEnumerable<System.Text.Json.JsonElement> Live(string type) =>
            replay.Records(type).Where(record => record.GetProperty("time").GetDateTimeOffset() > start.ToDateTimeOffset());
    }
}
