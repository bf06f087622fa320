using System.Text;
using System.Text.Json;
using StreamMtd.Tests.Sinks.Alerts;
using static StreamMtd.Tests.Online.Streams;

namespace StreamMtd.Tests.Cli.Replay;

/// <summary>One configuration file may serve both the service and a replay, so people must be able to tell their alerts apart.</summary>
public sealed class ReplayNotificationTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    // Eight keys make a group, which has a title of its own.
    [Theory]
    [InlineData(1)]
    [InlineData(8)]
    public async Task Every_notification_from_a_replay_says_so(int keys)
    {
        await using HookServer hook = await HookServer.StartAsync();

        (await Tool.RunAsync("replay", _scratch.Write("events.csv", Outage(keys)), "--config", Configuration(hook))).Succeeded();

        Assert.Equal(["alertmanager True", "pagerduty True", "slack True", "teams True", "webhook True"], Marks(hook));
    }

    [Fact]
    public async Task No_notification_from_watch_says_that_it_is_a_replay()
    {
        await using HookServer hook = await HookServer.StartAsync();

        (await Tool.RunAsync(["watch", "--http", "off", "--config", Configuration(hook)], Encoding.UTF8.GetBytes(Outage(1)))).Succeeded();

        Assert.Equal(["alertmanager False", "pagerduty False", "slack False", "teams False", "webhook False"], Marks(hook));
    }

    private static string Outage(int keys)
    {
        long[] stamps = [.. Heartbeat(40), .. Heartbeat(40, Epoch + (1800 * Second))];
        return Interleave([.. Enumerable.Range(0, keys).Select(key => stamps.Of($"k{key}"))]).Csv();
    }

    // Each receiver with whether it was told of a replay; twice, if its notifications disagree.
    private static IEnumerable<string> Marks(HookServer hook) =>
        hook
            .Requests.SelectMany(request => SaysReplay(request).Select(says => $"{request.Target.Split('/')[1]} {says}"))
            .Distinct()
            .Order(StringComparer.Ordinal);

    private static IEnumerable<bool> SaysReplay(HookRequest request)
    {
        JsonElement body = request.Body;
        return request.Target switch
        {
            "/slack" => [IsMarked(body.GetProperty("text")), IsMarked(TitleOfBlocks(body.GetProperty("blocks")))],
            "/teams" => [IsMarked(TitleOfCard(body.GetProperty("attachments")[0].GetProperty("content")))],

            // A resolution has no title in PagerDuty.
            "/pagerduty" => body.TryGetProperty("payload", out JsonElement payload) ? [IsMarked(payload.GetProperty("summary"))] : [],
            "/webhook" => [request.Headers.GetValueOrDefault("StreamMtd-Replay") == "true"],
            _ => body.EnumerateArray().Select(alert => HasReplayLabel(alert.GetProperty("labels"))),
        };
    }

    private static bool IsMarked(JsonElement title) => title.GetString().StartsWith("Replay: ", StringComparison.Ordinal);

    private static JsonElement TitleOfBlocks(JsonElement blocks) => blocks[0].GetProperty("text").GetProperty("text");

    private static JsonElement TitleOfCard(JsonElement card) => card.GetProperty("body")[0].GetProperty("inlines")[0].GetProperty("text");

    private static bool HasReplayLabel(JsonElement labels) =>
        labels.TryGetProperty("replay", out JsonElement label) && label.GetString() == "true";

    private string Configuration(HookServer hook) =>
        _scratch.Write(
            "streammtd.json",
            $$"""
            {
              "key": "symbol",
              "deadline": "1min",
              "slack": "{{hook.Address}}slack",
              "teams": "{{hook.Address}}teams",
              "pagerduty": "KEY",
              "pagerdutyUrl": "{{hook.Address}}pagerduty",
              "webhook": "{{hook.Address}}webhook",
              "alertmanager": "{{hook.Address}}alertmanager"
            }
            """);
}
