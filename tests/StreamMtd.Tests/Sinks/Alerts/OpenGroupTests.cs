using System.Text;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;
using StreamMtd.Sinks;
using static StreamMtd.Tests.Online.Streams;
using static StreamMtd.Tests.Sinks.Alerts.Delivery;

namespace StreamMtd.Tests.Sinks.Alerts;

/// <summary>In PagerDuty a trigger pages someone only if its key is not open.</summary>
public sealed class OpenGroupTests : IDisposable
{
    private const string Group = "streammtd-group-threshold";

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData(1, 2)]
    [InlineData(2, 1)]
    public async Task Every_wave_pages_though_the_last_is_still_open(int processes, int wavesEach)
    {
        await using HookServer hook = await HookServer.StartAsync();
        DeliveryOptions options = new() { PagerDutyRoutingKeys = ["KEY"], PagerDutyUrl = new(hook.Address, "pagerduty") };

        foreach (int[] waves in Enumerable.Range(0, processes * wavesEach).Chunk(wavesEach))
        {
            await using AlertDispatcher dispatcher = new(options, NullLogger.Instance, new FakeTimeProvider());
            foreach (int wave in waves)
            {
                for (int key = 0; key < 5; key++)
                {
                    dispatcher.Post(Alert($"a{wave}-{key}", key: $"k{wave}-{key}", since: wave * 86_400));
                }
            }
        }

        Assert.Equal(["streammtd-group-spike", "streammtd-group-spike"], Play(hook).Pages);
    }

    [Theory]
    [InlineData("replay", false)]
    [InlineData("replay", true)]
    [InlineData("watch", false)]
    [InlineData("watch", true)]
    public async Task A_run_leaves_its_group_open_only_if_it_saves_the_alerts(string command, bool keepsState)
    {
        await using HookServer hook = await HookServer.StartAsync();
        string events = Interleave([.. Enumerable.Range(0, 8).Select(key => Heartbeat(120).Of($"k{key}"))]).Csv();
        string[] input = command == "watch" ? ["--http", "off"] : ["-"];
        string[] state = keepsState ? ["--state", _scratch.PathOf("state")] : [];
        string[] receivers = ["--pagerduty", "KEY", "--pagerduty-url", $"{hook.Address}pagerduty", "--slack", $"{hook.Address}slack"];

        ToolResult result = await Tool.RunAsync(
            [command, .. input, "--key", "symbol", "--threshold", "above 1/min for 30s", .. state, .. receivers],
            Encoding.UTF8.GetBytes(events));

        result.Succeeded();
        Assert.Equal([Group], Play(hook).Pages);
        Assert.Equal(keepsState ? [Group] : [], Play(hook).Open);
        Assert.DoesNotContain("Resolved", hook.Requests.Single(request => request.Target == "/slack").Body.GetRawText());
    }

    private static (List<string> Pages, string[] Open) Play(HookServer hook)
    {
        List<string> pages = [];
        HashSet<string> open = [];
        foreach (HookRequest request in hook.Requests.Where(request => request.Target == "/pagerduty"))
        {
            string key = request.Body.GetProperty("dedup_key").GetString();
            if (request.Body.GetProperty("event_action").GetString() == "resolve")
            {
                open.Remove(key);
            }
            else if (open.Add(key))
            {
                pages.Add(key);
            }
        }

        return (pages, [.. open]);
    }
}
