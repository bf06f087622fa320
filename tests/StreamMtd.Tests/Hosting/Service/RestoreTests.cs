using System.Text;
using Confluent.Kafka;
using StreamMtd.Tests.Sinks.Alerts;

namespace StreamMtd.Tests.Hosting.Service;

public class RestoreTests
{
    [Fact]
    public async Task A_restart_goes_on_with_no_warm_up_and_no_repeats_even_past_a_stale_snapshot()
    {
        await using Stage stage = await Stage.OpenAsync();
        TopicTap snapshots = stage.Tap(stage.Outputs.Snapshots);
        stage.Send("a/b", 150, partition: 2);
        RunningTool first = await stage.RunAsync("--snapshot-every", "100ms");
        await Until.TrueAsync(() => OfKeys(snapshots).Length > 0, () => first.Log);
        stage.Send("a/b", 50, partition: 2);
        await stage.AwaitForecastsAsync();
        await first.StopAsync();

        Message<byte[], byte[]> stale = OfKeys(snapshots)[0];
        Assert.Equal($"{stage.Name}/{stage.Input}/2/a/b", Encoding.UTF8.GetString(stale.Key));
        await stage.SendAsync(new(stage.Outputs.Snapshots, 2), stale.Key, stale.Value);

        // It must become ready with no new events.
        RunningTool second = await stage.RunAsync();
        stage.Send("a/b", 5, partition: 2);
        await stage.AwaitForecastsAsync();
        Assert.Contains("with 1 saved keys", second.Log, StringComparison.Ordinal);
        Assert.Equal(0, stage.Ledger.Repeats);
    }

    [Fact]
    public async Task A_truncated_or_newer_snapshot_is_logged_and_its_key_warms_up_again()
    {
        await using Stage stage = await Stage.OpenAsync();
        TopicTap snapshots = stage.Tap(stage.Outputs.Snapshots);
        stage.Send("cut", 110);
        stage.Send("newer", 110);
        RunningTool first = await stage.RunAsync("--snapshot-every", "1h");
        await stage.AwaitForecastsAsync();
        await first.StopAsync();
        await Until.TrueAsync(() => OfKeys(snapshots).Length == 2, () => first.Log);
        foreach (Message<byte[], byte[]> saved in OfKeys(snapshots))
        {
            byte[] spoilt = saved.Key.AsSpan().EndsWith("cut"u8) ? saved.Value[..^20] : [.. saved.Value[..4], 200, .. saved.Value[5..]];
            await stage.SendAsync(new(stage.Outputs.Snapshots, 0), saved.Key, spoilt);
        }

        int before = stage.Ledger.Forecasts;
        stage.Send("cut", Ledger.WarmUp + 3);
        stage.Send("newer", Ledger.WarmUp + 3);
        RunningTool second = await stage.RunAsync();

        await second.AwaitLogAsync("truncated");
        await second.AwaitLogAsync("newer release");
        await second.AwaitMetricAsync("streammtd_forecasts", 6);
        await Until.TrueAsync(() => stage.Ledger.Forecasts == before + 6, () => second.Log);
    }

    [Fact]
    public async Task An_alert_that_its_receiver_never_took_is_sent_by_the_next_owner()
    {
        await using Stage stage = await Stage.OpenAsync();
        bool isUp = false;
        await using HookServer hook = await HookServer.StartAsync(_ => Volatile.Read(ref isUp) ? 200 : 503);
        string[] options = ["--deadline", "100ms", "--webhook", hook.Address.ToString()];
        await stage.SendAsync("job", $"{DateTimeOffset.UtcNow:O}");
        RunningTool first = await stage.RunAsync(options);
        await first.AwaitLogAsync("No event for");
        await first.StopAsync();

        int refused = hook.Requests.Length;
        Volatile.Write(ref isUp, true);
        await (await stage.RunAsync(options)).StopAsync();
        Assert.Equal("firing", Assert.Single(hook.Requests[refused..]).Body.GetProperty("state").GetString());

        await (await stage.RunAsync(options)).StopAsync();
        Assert.Equal(refused + 1, hook.Requests.Length);
    }

    [Fact]
    public async Task An_alert_that_fired_before_a_restart_resolves_after_it_under_the_same_id()
    {
        await using Stage stage = await Stage.OpenAsync();
        TopicTap alerts = stage.Tap(stage.Outputs.Alerts);
        DateTimeOffset last = DateTimeOffset.UtcNow;
        for (int beat = 120; beat >= 0; beat--)
        {
            await stage.SendAsync("heart", $"{last.AddMilliseconds(-200 * beat):O}");
        }

        RunningTool first = await stage.RunAsync("--tick-every", "0");
        await Until.TrueAsync(() => alerts.Messages.Count == 1, () => first.Log);
        await first.StopAsync();
        RunningTool second = await stage.RunAsync("--tick-every", "0");
        await Task.Delay(1500);

        // One beat is no recovery: the alert holds until the beats have kept up for a while.
        for (int beat = 0; beat < 300 && alerts.Messages.Count < 2; beat++)
        {
            await stage.SendAsync("heart", $"{DateTimeOffset.UtcNow:O}");
            await Task.Delay(190);
        }

        var records = Stage.Records(alerts, "alert")[..2];
        Assert.Equal(["firing", "resolved"], records.Select(record => record.GetProperty("state").GetString()));
        Assert.Single(records.Select(record => record.GetProperty("id").GetString()).Distinct());
    }

    // The first of each key. The topic also holds the input's id.
    private static Message<byte[], byte[]>[] OfKeys(TopicTap snapshots) =>
        [.. snapshots.Messages.Where(saved => saved.Key.AsSpan().Count((byte)'/') > 2).DistinctBy(saved => Convert.ToHexString(saved.Key))];
}
