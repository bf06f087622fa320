using System.Text.Json;
using StreamMtd.Model;
using StreamMtd.Tests.Hosting.Service;
using StreamMtd.Tests.Online;
using static StreamMtd.Tests.Online.Streams;

namespace StreamMtd.Tests.Cli.Replay;

public sealed class ReplayStateTests : IDisposable
{
    private static readonly StreamEvent[] Events = Poisson(400).Of();

    private readonly Scratch _scratch = new();

    private string State => _scratch.PathOf("state");

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task Two_replays_that_share_a_state_give_the_alerts_of_one()
    {
        StreamEvent[] events = new IncidentScene(seed: 5).Events;
        string[] whole = await AlertsAsync(events);
        string[] first = await AlertsAsync(events[..7000], "--state", State);
        string[] second = await AlertsAsync(events[7000..], "--state", State);

        Assert.NotEmpty(first);
        Assert.NotEmpty(second);
        Assert.Equal(whole.Order(), first.Concat(second).Order());

        async Task<string[]> AlertsAsync(StreamEvent[] part, params string[] options) =>
            [.. (await ReplayAsync(part, options)).Records("alert").Select(alert => $"{alert.Brief()} {alert.Text("id")}")];
    }

    [Fact]
    public async Task Watch_goes_on_from_a_replay_and_skips_the_events_that_it_had()
    {
        await ReplayAsync(Events[..300], "--state", State);
        byte[] input = System.Text.Encoding.UTF8.GetBytes(Events[200..].Csv());
        ToolResult result = await Tool.RunAsync(["watch", "--http", "off", "--key", "symbol", "--lags", "2", "--state", State], input);

        Assert.Equal(Enumerable.Range(301, 100), result.Succeeded().Records("forecast").Select(record => (int)record.Number("seq")));
        Assert.Single(result.Error.Split('\n'), line => line.Contains("are skipped", StringComparison.Ordinal));
    }

    [Fact]
    public async Task Run_starts_a_key_from_the_folder_only_while_it_has_no_snapshot()
    {
        await ReplayAsync(Events[..300], "--state", State);
        byte[] saved = await File.ReadAllBytesAsync(Path.Combine(State, "watch.state"));
        await using Stage stage = await Stage.OpenAsync();
        TopicTap tap = stage.Tap(stage.Outputs.Forecasts);
        foreach (Range part in new[] { 250..350, 350..400 })
        {
            stage.Send(Events[part]);
            RunningTool service = await stage.RunAsync("--warm-start", State);
            await Until.TrueAsync(() => Stage.Records(tap, "forecast").Length >= part.End.Value - 300, () => service.Log);
            await service.StopAsync();
        }

        JsonElement[] forecasts = Stage.Records(tap, "forecast");
        Assert.Equal(Events[300..].Select(item => item.Time.ToString()), forecasts.Select(record => record.Text("time")));
        Assert.Equal(Enumerable.Range(301, 100), forecasts.Select(record => (int)record.Number("seq")));
        Assert.Equal(saved, await File.ReadAllBytesAsync(Path.Combine(State, "watch.state")));
    }

    [Fact]
    public async Task A_warm_start_from_a_folder_with_no_state_is_refused() =>
        (await Tool.RunAsync("run", "--bootstrap", "127.0.0.1:1", "--topic", "a", "--http", "off", "--warm-start", State)).Refused(State);

    [Fact]
    public async Task A_replay_leaves_alone_the_state_that_a_shared_configuration_names()
    {
        string config = _scratch.Write("config.json", JsonSerializer.Serialize(new { version = 1, state = State }));
        await ReplayAsync(Events, "--config", config);

        Assert.False(Directory.Exists(State));
    }

    private async Task<ToolResult> ReplayAsync(StreamEvent[] events, params string[] options) =>
        (await Tool.RunAsync(["replay", _scratch.Write("events.csv", events.Csv()), "--key", "symbol", "--lags", "2", .. options]))
            .Succeeded();
}
