using System.Globalization;
using System.Text.Json;
using StreamMtd.Model;
using StreamMtd.Tests.Sinks.Alerts;
using static StreamMtd.Tests.Hosting.Service.Present;
using static StreamMtd.Tests.Online.Streams;

namespace StreamMtd.Tests.Hosting.Service;

/// <summary>Once a source is caught up, a key is as overdue as the wall clock says.</summary>
public class OverdueTests
{
    [Fact]
    public async Task A_key_that_stopped_weeks_before_run_started_is_silent_for_that_long_and_is_not_evicted()
    {
        await using Stage stage = await Stage.OpenAsync();
        stage.Send(Interleave(Irregular("retired", 150, Now.AddSeconds(-20 * Day)), Irregular("other", 30, Now)));
        RunningTool run = await stage.RunAsync("--deadline", "retired=1h");

        JsonElement key = await run.Api.AwaitKeyAsync("retired", key => key.Text("state") == "silence");
        Assert.InRange(key.Number("elapsed"), (20 * Day) - Minute, (20 * Day) + Hour);
        string metrics = "";
        await Until.TrueAsync(async () => EventRateIn(metrics = await run.Api.FindAsync("metrics"), "retired") < 0.001, () => metrics);

        // Its stamps are older than the week after which a quiet key is forgotten.
        await Task.Delay(2000);
        Assert.NotNull(await run.Api.FindAsync("api/keys/retired"));
    }

    [Fact]
    public async Task A_backlog_does_not_postpone_a_deadline()
    {
        await using Stage stage = await Stage.OpenAsync();
        TopicTap alerts = stage.Tap(stage.Outputs.Alerts);
        EventTime last = Now.AddSeconds(-3 * Day);
        stage.Send(Interleave(Beats("job", 5, Day, last), Beats("other", 100, Hour, Now)));
        RunningTool run = await stage.RunAsync([.. RulesOnly, "--deadline", "job=25h"]);

        await Until.TrueAsync(() => alerts.Messages.Count > 0, () => $"No alert:\n{run.Log}");
        JsonElement alert = Assert.Single(Stage.Records(alerts, "alert"));
        Assert.Equal("job silence firing", alert.Brief());
        Assert.Equal(25 * Hour, alert.SecondsAfter("time", last), tolerance: 1);
    }

    [Theory]
    [InlineData(3 * Hour)]
    [InlineData(30 * Day)]
    public async Task A_log_whose_last_line_is_old_is_silent_for_that_long_and_its_key_is_not_evicted(double age)
    {
        using GrowingLog log = new(Irregular("app", 600, Now.AddSeconds(-age)));
        await using RunningWatch watch = log.Watch();

        JsonElement key = await watch.Api.AwaitKeyAsync("app", key => key.Number("elapsed") > age - Minute);
        Assert.InRange(key.Number("elapsed"), age - Minute, age + Hour);
        await watch.Api.AwaitKeyAsync("app", key => key.Text("state") == "silence");
        await Task.Delay(2000);
        Assert.NotNull(await watch.Api.FindAsync("api/keys/app"));
    }

    [Fact]
    public async Task A_deadline_counts_from_the_last_event_and_not_from_the_start_of_watch()
    {
        await using HookServer hook = await HookServer.StartAsync();
        EventTime last = Now.AddSeconds(5 - Hour);
        using GrowingLog log = new(Irregular("job", 30, last));
        await using RunningWatch watch = log.Watch([.. RulesOnly, "--deadline", "1h", "--webhook", hook.Address.ToString()]);

        await Until.TrueAsync(() => hook.Requests.Length > 0, () => $"No alert:\n{watch.Log}");
        Assert.True(Now.SecondsSince(last) >= Hour, "It fired before its deadline.");
        JsonElement alert = Assert.Single(hook.Records());
        Assert.Equal("job silence firing", alert.Brief());
        Assert.Equal(Hour, alert.SecondsAfter("time", last), tolerance: 1);
    }

    [Theory]
    [InlineData(Hour, false)]
    [InlineData(365 * Day, true)]
    public async Task A_row_from_the_future_leaves_the_rate_and_the_silences_of_another_key_alone(double ahead, bool restarts)
    {
        using GrowingLog log = new();
        using Playback playback = new("app", log.Append, backlog: 1200);
        log.Append(new StreamEvent("wild", Now.AddSeconds(ahead)));
        string[] options = [.. RulesOnly, "--deadline", "app=3s", "--state", log.Folder("state")];
        if (restarts)
        {
            await using RunningWatch first = log.Watch(options);
            await first.AwaitAsync("forecast", 1);
        }

        await using RunningWatch watch = log.Watch(options);
        await watch.AwaitAsync("forecast", 30);
        EventTime last = playback.Stop();
        Assert.InRange(watch.Records("forecast")[^1].Number("eventRate"), 7, 13);

        await watch.AwaitAsync("alert", 1);
        JsonElement alert = watch.Records("alert")[0];
        Assert.Equal("app silence firing", alert.Brief());
        Assert.Equal(3, alert.SecondsAfter("time", last), tolerance: 0.1);
    }

    private static double EventRateIn(string metrics, string key) =>
        metrics
            .Split('\n')
            .Where(line => line.StartsWith("streammtd_key_event_rate", StringComparison.Ordinal))
            .Where(line => line.Contains($"key=\"{key}\"", StringComparison.Ordinal))
            .Select(line => double.Parse(line.Split("} ")[1].Split(' ')[0], CultureInfo.InvariantCulture))
            .SingleOrDefault(double.NaN);
}
