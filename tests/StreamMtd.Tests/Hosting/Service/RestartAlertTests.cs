using System.Text.Json;
using StreamMtd.Model;
using StreamMtd.Tests.Sinks.Alerts;
using static StreamMtd.Tests.Hosting.Service.Present;

namespace StreamMtd.Tests.Hosting.Service;

/// <summary>After a restart with saved state, receivers get all that happened meanwhile, and all that had not reached them.</summary>
public class RestartAlertTests
{
    private static readonly string[] ShortDeadline = [.. RulesOnly, "--deadline", "job=500ms"];

    [Fact]
    public async Task A_heartbeat_that_stops_while_watch_is_down_is_sent_to_the_receivers()
    {
        await using HookServer hook = await HookServer.StartAsync();
        EventTime last = Now;
        using GrowingLog log = new(Beats("heart", 25, 1, last));
        string[] options = ["--state", log.Folder("state"), "--webhook", hook.Address.ToString()];

        // However slowly the first life passes, it must not be the one to notice.
        await using (RunningWatch first = log.Watch([.. options, "--silence-min", "1h"]))
        {
            await first.Api.AwaitKeyAsync("heart", key => key.Number("events") == 25);
        }

        await Until.TrueAsync(() => Now.SecondsSince(last) > 5, () => "The clock stands still.");
        log.Append(new StreamEvent("other", Now));
        await using RunningWatch second = log.Watch(options);

        await second.Api.AwaitKeyAsync("heart", key => key.Text("state") == "silence");
        await Until.TrueAsync(() => hook.Requests.Length > 0, () => $"The key is silent, and no receiver was told:\n{second.Log}");
        JsonElement alert = Assert.Single(hook.Records());
        Assert.Equal(("heart silence firing", last.ToString()), (alert.Brief(), alert.Text("since")));
    }

    [Fact]
    public async Task An_outage_that_begins_and_ends_while_watch_is_down_is_sent_to_the_receivers()
    {
        await using HookServer hook = await HookServer.StartAsync();
        using GrowingLog log = new(Irregular("other", 30, Now));
        string[] options = [.. ShortDeadline, "--state", log.Folder("state"), "--webhook", hook.Address.ToString()];
        await using (RunningWatch first = log.Watch(options))
        {
            await first.Api.AwaitKeyAsync("other", key => key.Number("events") == 30);
        }

        StreamEvent[] outage = await LiveThroughAnOutageAsync();
        log.Append(outage);
        await using RunningWatch second = log.Watch(options);

        await AssertSentAsync(outage, hook, () => second.Log);
    }

    [Fact]
    public async Task An_outage_that_begins_and_ends_while_run_is_down_is_sent_to_the_receivers()
    {
        await using Stage stage = await Stage.OpenAsync();
        await using HookServer hook = await HookServer.StartAsync();
        string[] options = [.. ShortDeadline, "--webhook", hook.Address.ToString()];
        stage.Send(Irregular("other", 30, Now));
        RunningTool first = await stage.RunAsync(options);
        await first.Api.AwaitKeyAsync("other", key => key.Number("events") == 30);
        await first.StopAsync();

        StreamEvent[] outage = await LiveThroughAnOutageAsync();
        stage.Send(outage);
        RunningTool second = await stage.RunAsync(options);

        await AssertSentAsync(outage, hook, () => second.Log);
    }

    [Fact]
    public async Task An_alert_that_a_receiver_was_refusing_when_watch_stopped_is_sent_after_the_restart()
    {
        bool isUp = false;
        await using HookServer hook = await HookServer.StartAsync(_ => Volatile.Read(ref isUp) ? 200 : 429);
        using GrowingLog log = new(Irregular("other", 30, Now));
        string[] options = [.. ShortDeadline, "--state", log.Folder("state"), "--webhook", hook.Address.ToString()];
        await using (RunningWatch first = log.Watch(options))
        {
            await MissTheDeadlineAsync(log, first);
            await Until.TrueAsync(() => hook.Requests.Length > 0, () => first.Log);
        }

        JsonElement[] refused = hook.Records();
        Volatile.Write(ref isUp, true);
        await using RunningWatch second = log.Watch(options);

        await Until.TrueAsync(() => hook.Requests.Length > refused.Length, () => $"It was not sent again:\n{second.Log}");
        JsonElement sent = hook.Records()[^1];
        Assert.Equal(("job silence firing", refused[0].Text("id")), (sent.Brief(), sent.Text("id")));
    }

    [Fact]
    public async Task A_resolution_that_a_receiver_was_refusing_when_watch_stopped_is_sent_after_the_restart()
    {
        bool isUp = false;
        await using HookServer hook = await HookServer.StartAsync(number => number == 1 || Volatile.Read(ref isUp) ? 200 : 429);
        using GrowingLog log = new(Irregular("other", 30, Now));
        string[] options = [.. ShortDeadline, "--state", log.Folder("state"), "--webhook", hook.Address.ToString()];
        await using (RunningWatch first = log.Watch(options))
        {
            await MissTheDeadlineAsync(log, first);
            using Playback recovery = new("job", log.Append);
            await Until.TrueAsync(() => hook.Requests.Length > 1, () => first.Log);
        }

        JsonElement[] before = hook.Records();
        Volatile.Write(ref isUp, true);
        await using RunningWatch second = log.Watch(options);

        // The job has stopped again, which is another alert.
        await Until.TrueAsync(() => StatesSentAgain().Contains("resolved"), () => $"It was not sent again:\n{second.Log}");
        Assert.Equal("resolved", StatesSentAgain().Last());

        IEnumerable<string> StatesSentAgain() =>
            hook.Records()[before.Length..].Where(alert => alert.Text("id") == before[0].Text("id")).Select(alert => alert.Text("state"));
    }

    [Fact]
    public async Task An_alert_that_was_being_gathered_when_watch_was_killed_is_sent_after_the_restart()
    {
        await using HookServer hook = await HookServer.StartAsync();
        using GrowingLog log = new(Irregular("other", 30, Now));
        string id;
        await using (RunningWatch first = log.Watch(Options("killed")))
        {
            id = (await MissTheDeadlineAsync(log, first)).Text("id");

            // A copy is what a kill would leave: the alert is saved at once, and is gathered for ten seconds.
            string state = Path.Combine(log.Folder("killed"), "watch.state");
            await Until.TrueAsync(() => File.Exists(state) && File.ReadAllText(state).Contains(id, StringComparison.Ordinal), () => id);
            File.Copy(state, Path.Combine(log.Folder("restarted"), "watch.state"));
        }

        await using (RunningWatch second = log.Watch(Options("restarted")))
        {
            await second.Api.AwaitReadinessAsync();
            await second.Api.AwaitKeyAsync("job", key => key.Text("state") == "silence");
        }

        // Stopping sends what is being gathered.
        JsonElement sent = Assert.Single(hook.Requests, request => request.Target == "/restarted").Body;
        Assert.Equal(("trigger", id), (sent.Text("event_action"), sent.Text("dedup_key")));

        string[] Options(string life) =>
            [.. ShortDeadline, "--state", log.Folder(life), "--pagerduty=KEY", $"--pagerduty-url={hook.Address}{life}"];
    }

    private static async Task<JsonElement> MissTheDeadlineAsync(GrowingLog log, RunningWatch watch)
    {
        await watch.Api.AwaitReadinessAsync();
        log.Append(new StreamEvent("job", Now));
        await watch.AwaitAsync("alert", 1);
        return watch.Records("alert")[0];
    }

    // One event, a second with none, and two seconds of recovery. It returns when they are all in the past.
    private static async Task<StreamEvent[]> LiveThroughAnOutageAsync()
    {
        EventTime start = Now;
        await Task.Delay(3100);
        return [new("job", start), .. Beats("job", 21, 0.1, start.AddSeconds(3))];
    }

    // The job's last event is followed by a silence of its own, which may be sent too.
    private static async Task AssertSentAsync(StreamEvent[] outage, HookServer hook, Func<string> log)
    {
        await Until.TrueAsync(() => hook.Requests.Length >= 2, () => $"{hook.Requests.Length} alert records were sent:\n{log()}");
        JsonElement[] sent = hook.Records()[..2];
        Assert.Equal(["job silence firing", "job silence resolved"], sent.Select(alert => alert.Brief()));
        Assert.All(sent, alert => Assert.Equal(outage[0].Time.ToString(), alert.Text("since")));
    }
}
