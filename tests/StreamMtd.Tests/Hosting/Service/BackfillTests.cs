using System.Text.Json;
using StreamMtd.Model;
using StreamMtd.Tests.Sinks.Alerts;
using static StreamMtd.Tests.Hosting.Service.Present;
using static StreamMtd.Tests.Online.Streams;

namespace StreamMtd.Tests.Hosting.Service;

/// <summary>On a first start every alert in the backlog is published, and receivers get only those that still fire at its end.</summary>
public class BackfillTests
{
    private static readonly string[] Published =
    [
        "job silence firing",
        "job silence resolved",
        "job silence firing",
        "job silence resolved",
        "busy threshold firing",
    ];

    [Fact]
    public async Task The_history_of_a_topic_is_published_and_pages_only_for_what_still_fires()
    {
        await using Stage stage = await Stage.OpenAsync();
        await using HookServer hook = await HookServer.StartAsync();
        TopicTap alerts = stage.Tap(stage.Outputs.Alerts);
        stage.Send(History());
        RunningTool run = await stage.RunAsync(Options(hook));

        await Until.TrueAsync(() => alerts.Messages.Count >= Published.Length && WasToldOfBusy(hook), () => run.Log);
        await run.StopAsync();

        AssertOnlyTheLastWasSent(Stage.Records(alerts, "alert"), hook);
    }

    [Fact]
    public async Task The_history_of_a_file_prints_its_alerts_but_no_forecasts_and_pages_only_for_what_still_fires()
    {
        await using HookServer hook = await HookServer.StartAsync();
        using GrowingLog log = new(History());
        RunningWatch watch = log.Watch(Options(hook));
        await using (watch)
        {
            await watch.AwaitAsync("alert", Published.Length);
            await Until.TrueAsync(() => WasToldOfBusy(hook), () => watch.Log);
            await watch.Api.AwaitKeyAsync("busy", key => key.GetProperty("next").ValueKind == JsonValueKind.Object);
        }

        AssertOnlyTheLastWasSent(watch.Records("alert"), hook);
        Assert.Empty(watch.Records("forecast"));
    }

    [Fact]
    public async Task A_job_that_is_days_overdue_when_watch_first_starts_is_sent_to_the_receivers()
    {
        await using HookServer hook = await HookServer.StartAsync();
        EventTime last = Now.AddSeconds(-4 * Day);
        using GrowingLog log = new(Beats("backup", 5, Day, last), Irregular("other", 30, Now));
        await using RunningWatch watch = log.Watch([.. RulesOnly, "--deadline", "backup=25h", "--webhook", hook.Address.ToString()]);

        await watch.Api.AwaitKeyAsync("backup", key => key.Text("state") == "silence");
        await Until.TrueAsync(() => hook.Requests.Length > 0, () => $"The key is silent, and no receiver was told:\n{watch.Log}");
        JsonElement alert = Assert.Single(hook.Records());
        Assert.Equal(("backup silence firing", last.ToString()), (alert.Brief(), alert.Text("since")));
    }

    // A job with two outages that are long over, and a key that has been too busy for the last two hours.
    private static StreamEvent[] History()
    {
        EventTime now = Now;
        return Interleave(
            Beats("job", 20, 10 * Minute, now.AddSeconds(-20 * Day)),
            Beats("job", 20, 10 * Minute, now.AddSeconds(-10 * Day)),
            Beats("job", 30, 10 * Minute, now),
            Beats("busy", 360, 20, now));
    }

    private static string[] Options(HookServer hook) =>
        [
            .. RulesOnly,
            "--deadline=job=1h",
            "--threshold=busy=above 1/min for 1h",
            $"--webhook={hook.Address}",
            "--pagerduty=KEY",
            $"--pagerduty-url={hook.Address}pagerduty",
        ];

    private static bool WasToldOfBusy(HookServer hook) => hook.Records().Any(alert => alert.Text("key") == "busy");

    // Stopping sends what was being gathered, so PagerDuty has had all that it will get.
    private static void AssertOnlyTheLastWasSent(JsonElement[] alerts, HookServer hook)
    {
        Assert.Equal(Published, alerts.OrderBy(alert => alert.Text("time"), StringComparer.Ordinal).Select(alert => alert.Brief()));
        string firing = alerts.Single(alert => alert.Text("key") == "busy").Text("id");
        IEnumerable<string> triggers = hook
            .Requests.Where(request => request.Target == "/pagerduty" && request.Body.Text("event_action") == "trigger")
            .Select(request => request.Body.Text("dedup_key"));
        Assert.Equal([firing], triggers);
        Assert.Equal([Published[^1]], hook.Records().Select(alert => alert.Brief()));
    }
}
