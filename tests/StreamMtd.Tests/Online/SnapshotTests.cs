using StreamMtd.Model;
using StreamMtd.Online;
using static StreamMtd.Tests.Online.Streams;

namespace StreamMtd.Tests.Online;

public class SnapshotTests
{
    private static readonly StreamEvent[] Events = Poisson(400, tick: Second / 10)
        .SelectMany((stamp, i) => Enumerable.Repeat(stamp, 1 + (i % 3 / 2)))
        .Of();

    public static TheoryData<int, string> Cuts =>
        new(
            from cut in new[] { 1, 10, 28, 150, 333 }
            from variant in new[] { "plain", "lateness", "spread", "span" }
            select (cut, variant));

    [Theory]
    [MemberData(nameof(Cuts))]
    public void A_restored_key_skips_what_it_has_applied_and_goes_on_as_if_never_stopped(int cut, string variant)
    {
        var options = variant switch
        {
            "lateness" => ScriptedPool.Small with { LatenessSeconds = 4 },
            "spread" => ScriptedPool.Small with { Timing = new() { Ties = TieRule.Spread } },
            "span" => ScriptedPool.Small with { Window = Extent.OfSeconds(120) },
            _ => ScriptedPool.Small,
        };
        using var whole = new LiveRig(options).Send(Events);
        using var first = new LiveRig(options).Send(Events[..cut]);
        first.Checkpoint();
        using var second = new LiveRig(options);
        second.Engine.Restore("a", first.Snapshots["a"]);
        second.Send(Events);

        Assert.Equal(cut, second.Engine.Counts.Repeats);
        Assert.Equal(whole.Records.Select(Json), first.Records.Concat(second.Records).Select(Json));
        Assert.Equal(whole.Pool.Started[^1].Window.Waits, second.Pool.Started[^1].Window.Waits);
        Assert.Equal(whole.Pool.Started[^1].Window.Ends, second.Pool.Started[^1].Window.Ends);
    }

    [Fact]
    public void Events_that_await_a_first_model_survive_a_restart_with_no_new_events()
    {
        using var first = new LiveRig(pool: new ScriptedPool { Stalled = true }).Send(Heartbeat(50).Of());
        first.Checkpoint();
        using var second = new LiveRig();
        second.Engine.Restore("a", first.Snapshots["a"]);
        second.Wait(0.5);

        Assert.Equal(Enumerable.Range(22, 29), second.Forecasts.Select(record => (int)record.Seq));
    }

    [Fact]
    public void A_backlog_too_large_for_a_message_holds_the_checkpoint_until_the_first_model()
    {
        using var rig = new LiveRig(
            ScriptedPool.Small with
            {
                Timing = new() { Ties = TieRule.Spread },
            },
            new ScriptedPool { Stalled = true });
        rig.Send(Enumerable.Repeat(Epoch, 12_000).Append(Epoch + Second).Of()).Checkpointer.Begin();
        Assert.Equal((0, 0), (rig.Snapshots.Count, rig.Commits.Count));

        rig.Pool.Finish();
        rig.Engine.Poll();
        rig.Checkpoint();
        Assert.InRange(rig.Snapshots["a"].Length, 1, 36_000);
    }

    [Fact]
    public void A_firing_alert_is_restored_and_does_not_fire_again()
    {
        using var first = new LiveRig().Send(Events);
        first.Checkpoint();
        first.Wait(300);
        first.Checkpoint();
        using var second = new LiveRig(time: first.Time);
        var firing = second.Engine.Restore("a", first.Snapshots["a"]);
        second.Wait(10);

        Assert.Equal(first.Records.OfType<AlertRecord>().Single(alert => alert.Kind == AlertKind.Silence).Id, Assert.Single(firing).Id);
        Assert.Empty(second.Records.OfType<AlertRecord>());
        Assert.All(second.Records, record => Assert.True(record is TickRecord { Elapsed: > 300 }));
    }

    [Fact]
    public void A_snapshot_waits_for_the_records_before_it_and_the_commit_for_the_snapshot()
    {
        using var rig = new LiveRig { AcknowledgedUpTo = 0 }.Send(Events[..100]);
        long records = rig.Written;
        rig.Checkpointer.Begin();
        foreach (var (acknowledged, snapshots, commits) in new[] { (records - 1, 0, 0), (records, 1, 0), (records + 1, 1, 1) })
        {
            rig.AcknowledgedUpTo = acknowledged;
            rig.Checkpointer.Poll();
            Assert.Equal((snapshots, commits), (rig.Snapshots.Count, rig.Commits.Count));
        }

        Assert.Equal(100, rig.Commits[0].Offset);
    }

    [Fact]
    public void Snapshots_that_alerts_call_for_do_not_put_off_the_next_checkpoint()
    {
        using var rig = new LiveRig().Send(Events);
        rig.Checkpoint();
        for (int alert = 0; alert < 40; alert++)
        {
            rig.Engine.Table.Changes.MarkUrgent(rig.Engine.Table.Find("a"));
            rig.Checkpointer.Poll();
        }

        Assert.Equal((41, rig.Snapshots["a"].Length), (rig.SnapshotsWritten, rig.Checkpointer.Bytes));
    }

    [Fact]
    public void Ticks_alone_cause_no_snapshot_and_no_commit()
    {
        using var rig = new LiveRig().Send(Events);
        rig.Checkpoint();
        rig.Wait(2);
        rig.Checkpoint();

        Assert.Equal((1, 1), (rig.SnapshotsWritten, rig.Commits.Count));
    }

    [Fact]
    public void A_truncated_damaged_or_newer_snapshot_is_named_and_the_key_warms_up_again()
    {
        byte[] good = SnapshotOf(ScriptedPool.Small, Events);
        (byte[] Bytes, string Why)[] cases =
        [
            ([], "truncated"),
            (good[..8], "truncated"),
            (good[..^1], "truncated"),
            ([.. good[..99], (byte)~good[99], .. good[100..]], "damaged"),
            ([.. good[..4], 3, .. good[5..]], "version 3, from a newer release"),
        ];
        foreach (var (bytes, why) in cases)
        {
            using var rig = new LiveRig { Offset = Events.Length };
            rig.Engine.Restore("a", bytes);

            Assert.Null(KeySnapshot.FreshnessOf(bytes));
            Assert.Matches($"warms up again.*{why}", Assert.Single(rig.Notices).Message);
            Assert.Equal(Events.Length + 22, rig.Send(Poisson(30, start: Events[^1].Time.Nanoseconds).Of()).Forecasts[0].Seq);
        }
    }

    [Fact]
    public void A_snapshot_from_before_its_topic_was_made_anew_skips_nothing()
    {
        using var rig = new LiveRig();
        rig.Engine.Table.Assign(LiveRig.Home, new() { EndOffset = 5 });
        rig.Engine.Restore("a", SnapshotOf(ScriptedPool.Small, Events));

        Assert.Equal(5, rig.Send(Poisson(5, start: Events[^1].Time.Nanoseconds).Of()).Forecasts.Length);
    }

    [Fact]
    public void A_snapshot_opens_under_other_options_and_its_model_serves_until_the_next_refit()
    {
        using var rig = new LiveRig(
            new()
            {
                Fit = new() { Family = Family.Named("lomax") },
                Window = Extent.OfSeconds(3600),
                RefitEvery = Extent.OfEvents(90),
            })
        {
            Offset = 1000,
        };
        rig.Engine.Restore("a", SnapshotOf(ScriptedPool.Small, Events));

        Assert.Equal(100, rig.Send(Poisson(100, start: Events[^1].Time.Nanoseconds).Of()).Forecasts.Length);
        Assert.Equal("lomax", Assert.Single(rig.Pool.Started).Options.Family.Name);
    }

    [Theory]
    [InlineData(2000, false, 36_000)]
    [InlineData(100_000, true, 900_000)]
    public void A_full_window_makes_a_small_snapshot(int waits, bool withTimes, int bytesMax)
    {
        var options = ScriptedPool.Small with
        {
            Window = withTimes ? Extent.OfSeconds(1e9) : Extent.OfEvents(waits),
            RefitEvery = Extent.OfEvents(waits),
        };

        Assert.InRange(SnapshotOf(options, Poisson(waits + 1, tick: Second / 1000).Of()).Length, 4 * waits, bytesMax);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void The_saved_sample_of_each_version_still_opens(int version)
    {
        string path = Repository.Sample($"key-snapshot-v{version}.bin");
        if (version == KeySnapshot.Version && !File.Exists(path))
        {
            File.WriteAllBytes(path, SnapshotOf(ScriptedPool.Small, Events));
            Assert.Fail($"There was no sample of the current version. Commit {path}, which has just been written.");
        }

        byte[] sample = File.ReadAllBytes(path);
        using var rig = new LiveRig();
        rig.Engine.Restore("a", sample);
        rig.Send([.. Events, .. Poisson(10, start: Events[^1].Time.Nanoseconds).Of()]);

        Assert.Empty(rig.Notices);
        Assert.Equal(400, KeySnapshot.FreshnessOf(sample));
        Assert.Equal(Enumerable.Range(401, 10), rig.Forecasts.Select(record => (int)record.Seq));
        Assert.InRange(rig.Forecasts[0].Rate, 0.3, 3);
    }

    private static string Json(StreamRecord record) => record.ToJson();

    private static byte[] SnapshotOf(PipelineOptions options, StreamEvent[] events)
    {
        using var rig = new LiveRig(options).Send(events);
        rig.Checkpoint();
        return rig.Snapshots["a"];
    }
}
