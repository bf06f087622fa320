using System.Text;
using System.Text.Json;
using Confluent.Kafka;
using StreamMtd.Ingest.Kafka;
using StreamMtd.Sinks;

namespace StreamMtd.Tests.Hosting.Service;

public class IntakeTests
{
    [Fact]
    public async Task Unreadable_and_late_messages_become_dead_letters_and_the_stream_goes_on()
    {
        await using Stage stage = await Stage.OpenAsync();
        TopicTap letters = stage.Tap(stage.Outputs.DeadLetters);
        stage.Send("a", 150);
        await stage.SendAsync("a", "{not json");
        await stage.SendAsync("a", null);
        await stage.SendAsync("a", """{"time":"2023-11-14T22:13:30Z","note":"late"}""");
        await stage.SendAsync("a", new string('x', KafkaSink.DeadLetterBytesMax + 1));
        stage.Send("a", 50);
        RunningTool service = await stage.RunAsync();

        await stage.AwaitForecastsAsync();
        await Until.TrueAsync(() => letters.Messages.Count == 3, () => service.Log);
        Dictionary<string, Message<byte[], byte[]>> byOffset = letters.Messages.ToDictionary(letter => Header(letter, "offset"));
        Assert.Equal(
            ("malformed", stage.Input, "0"),
            (Header(byOffset["150"], "reason"), Header(byOffset["150"], "topic"), Header(byOffset["150"], "partition")));
        Assert.Equal("{not json"u8.ToArray(), byOffset["150"].Value);
        Assert.Equal("late", Header(byOffset["152"], "reason"));
        Assert.Equal("late", JsonElement.Parse(byOffset["152"].Value).GetProperty("note").GetString());
        Assert.Equal(("true", KafkaSink.DeadLetterBytesMax), (Header(byOffset["153"], "truncated"), byOffset["153"].Value.Length));
        Assert.Contains($"{stage.Input}[0] offset 150 was rejected", service.Log, StringComparison.Ordinal);
        await service.AwaitMetricAsync("streammtd_messages_rejected", 2, "malformed");
        await service.AwaitMetricAsync("streammtd_events_set_aside", 1, "late");
        await service.AwaitMetricAsync("streammtd_consumer_lag", 0);
        await service.StopAsync();
        Assert.Equal(204, stage.Committed());
    }

    [Fact]
    public async Task Messages_with_no_mark_are_counted_and_still_forecast()
    {
        await using Stage stage = await Stage.OpenAsync();
        stage.Send("a", 150);
        RunningTool service = await stage.RunAsync("--type", "side", "--mark", "size");

        await stage.AwaitForecastsAsync();
        await service.AwaitMetricAsync("streammtd_marks_bad_total", 150);
        Assert.DoesNotContain("streammtd_messages_rejected", (await service.GetAsync("metrics")).Body, StringComparison.Ordinal);
        Assert.InRange(service.Log.Split("was kept without a mark: the message has no 'size'").Length - 1, 1, 10);
        await service.StopAsync();
    }

    [Fact]
    public async Task A_counter_gives_its_rises_and_a_restart_costs_one_reading()
    {
        await using Stage stage = await Stage.OpenAsync();
        TopicTap alerts = stage.Tap(stage.Outputs.Alerts);
        long total = 5_000_000;
        for (int life = 0; life < 2; life++)
        {
            for (int minute = 200 * life; minute < 200 * (life + 1); minute++)
            {
                total += minute == 350 ? 10_000 : 1000 + (minute * 37 % 60);
                await stage.SendAsync("a", $$"""{"time":{{1_700_000_000 + (60 * minute)}},"served":{{total}}}""");
            }

            RunningTool service = await stage.RunAsync("--counter", "served");
            await service.AwaitMetricAsync("streammtd_events_total", 199);
            await service.StopAsync();
            Assert.Equal(200 * (life + 1), stage.Committed());
        }

        await Until.TrueAsync(() => alerts.Messages.Count > 0, () => "No alert");
        JsonElement first = Stage.Records(alerts, "alert")[0];
        Assert.Equal("spike", first.GetProperty("kind").GetString());
        Assert.InRange(first.GetProperty("time").GetDateTimeOffset().ToUnixTimeSeconds() - 1_700_000_000, 60 * 350, 60 * 352);
    }

    [Fact]
    public async Task Names_and_patterns_read_several_topics()
    {
        await using Stage stage = await Stage.OpenAsync();
        string[] others = [$"{stage.Name}-eu", $"{stage.Name}-us", $"{stage.Name}-unread"];
        await stage.CreateAsync([.. others.Select(name => new TopicPlan(name, 4, []))]);
        stage.Send("named", 120);
        stage.Send("eu", 120, topic: others[0]);
        stage.Send("us", 120, topic: others[1]);
        await stage.SendAsync(new(others[2], 0), "unread"u8.ToArray(), "1700000000"u8.ToArray());
        RunningTool service = await stage.RunAsync("--topic", stage.Input, "--topic", $"^{stage.Name}-(eu|us)$");

        await stage.AwaitForecastsAsync();
        await service.AwaitMetricAsync("streammtd_events_total", 360);
    }

    [Fact]
    public async Task From_latest_skips_the_backlog_once_and_then_misses_nothing()
    {
        await using Stage stage = await Stage.OpenAsync();
        await stage.SendAsync("old", "1700000000");
        RunningTool first = await stage.RunAsync("--from", "latest");
        await first.StopAsync();
        stage.Send("a", 120);
        RunningTool second = await stage.RunAsync("--from", "latest");

        await stage.AwaitForecastsAsync();
        await second.AwaitMetricAsync("streammtd_events_total", 120);
    }

    [Fact]
    public async Task A_saved_posterior_forecasts_with_no_warm_up()
    {
        using Scratch scratch = new();
        ToolResult times = (
            await Tool.RunAsync("simulate", "--family", "lomax", "--set", "scale=3,shape=5", "--weights", "1", "--events", "300")
        ).Succeeded();
        (
            await Tool.RunAsync(
                "fit",
                scratch.Write("times.csv", times.Output),
                "--family",
                "lomax",
                "--lags",
                "2",
                "--out",
                scratch.PathOf("model.json"))).Succeeded();
        await using Stage stage = await Stage.OpenAsync();
        TopicTap forecasts = stage.Tap(stage.Outputs.Forecasts);
        stage.Send("a", 10);
        RunningTool service = await stage.RunAsync("--model", scratch.PathOf("model.json"));

        await Until.TrueAsync(() => Stage.Records(forecasts, "forecast").Length == 9, () => service.Log);
    }

    [Fact]
    public async Task Emit_every_keeps_only_the_latest_forecast()
    {
        await using Stage stage = await Stage.OpenAsync();
        TopicTap forecasts = stage.Tap(stage.Outputs.Forecasts);
        stage.Send("a", 300);
        RunningTool service = await stage.RunAsync("--emit-every", "1h", "--tick-every", "0");
        await service.AwaitMetricAsync("streammtd_forecasts", 300 - Ledger.WarmUp);
        await service.StopAsync();

        await Until.TrueAsync(
            () => Stage.Records(forecasts, "forecast").Any(record => record.GetProperty("seq").GetInt64() == 300),
            () => service.Log);
        Assert.InRange(forecasts.Messages.Count, 1, 3);
    }

    private static string Header(Message<byte[], byte[]> message, string name) =>
        Encoding.UTF8.GetString(message.Headers.GetLastBytes(name));
}
