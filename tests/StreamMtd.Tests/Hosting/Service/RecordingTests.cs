using System.Text.Json;
using StreamMtd.Model;
using static StreamMtd.Tests.Hosting.Service.Present;

namespace StreamMtd.Tests.Hosting.Service;

/// <summary>Old stamps that keep arriving after the source has caught up are a recording, whose keys are timed on its own clock.</summary>
public class RecordingTests
{
    private static readonly TimeSpan Age = TimeSpan.FromDays(400);

    // Longer than it takes to judge a source that has caught up, and then to miss the deadline.
    private static readonly TimeSpan Playing = TimeSpan.FromSeconds(7);

    // By the wall clock both keys are long overdue. By the recording's, only "app" ever is, and only after the end.
    private static readonly string[] Options = [.. RulesOnly, "--deadline", "app=3s", "--deadline", "rare=1h"];

    private static StreamEvent Rare => new("rare", Now.AddSeconds(-Age.TotalSeconds - Minute));

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_recording_played_into_a_topic_is_silent_only_after_its_end(bool beginsFirst)
    {
        await using Stage stage = await Stage.OpenAsync();
        TopicTap alerts = stage.Tap(stage.Outputs.Alerts);
        RunningTool run = beginsFirst ? null : await stage.RunAsync(Options);
        stage.Send([Rare]);
        using Playback playback = new("app", stage.Send, backlog: beginsFirst ? 300 : 1, Age);
        run ??= await stage.RunAsync(Options);

        EventTime last = await PlayOnAsync(playback, run.Api);
        await Until.TrueAsync(() => alerts.Messages.Count > 0, () => $"No alert:\n{run.Log}");
        AssertSilentOnlyAfter(last, Stage.Records(alerts, "alert"));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_recording_played_into_a_file_is_silent_only_after_its_end(bool beginsFirst)
    {
        using GrowingLog log = new();
        await using RunningWatch early = beginsFirst ? null : log.Watch(Options);
        await (early?.AwaitLogAsync("Dashboard") ?? Task.CompletedTask);
        log.Append(Rare);
        using Playback playback = new("app", log.Append, backlog: beginsFirst ? 300 : 1, Age);
        await using RunningWatch late = beginsFirst ? log.Watch(Options) : null;
        RunningWatch watch = early ?? late;

        EventTime last = await PlayOnAsync(playback, watch.Api);
        await watch.AwaitAsync("alert", 1);
        AssertSilentOnlyAfter(last, watch.Records("alert"));
    }

    private static async Task<EventTime> PlayOnAsync(Playback playback, ToolApi api)
    {
        await api.AwaitKeyAsync("app");
        await Task.Delay(Playing);
        Assert.InRange((await api.AwaitKeyAsync("app")).Number("elapsed"), 0, Minute);
        Assert.InRange((await api.AwaitKeyAsync("rare")).Number("elapsed"), 0, Hour);
        return playback.Stop();
    }

    private static void AssertSilentOnlyAfter(EventTime last, JsonElement[] alerts)
    {
        JsonElement alert = Assert.Single(alerts);
        Assert.Equal("app silence firing", alert.Brief());
        Assert.Equal(3, alert.SecondsAfter("time", last), tolerance: 0.1);
    }
}
