using StreamMtd.Model;
using StreamMtd.Online;
using static StreamMtd.Tests.Online.Streams;

namespace StreamMtd.Tests.Online;

public class KeyTests
{
    private static readonly long[] Stamps = Poisson(200);

    [Fact]
    public void A_quiet_key_ticks_each_second_but_only_while_its_partition_is_caught_up()
    {
        using var rig = new LiveRig().Send(Stamps.Of());
        int records = rig.Records.Count;
        rig.Wait(600, caughtUp: false);
        Assert.Equal(records, rig.Records.Count);

        rig.Send(new StreamEvent("a", new(Stamps[^1] + (600 * Second)))).Wait(3.5);
        TickRecord[] ticks = [.. rig.Records.OfType<TickRecord>()];
        Assert.Equal([1, 2, 3], ticks.Select(tick => (int)tick.Elapsed));
        Assert.All(ticks, tick => Assert.Equal(tick.Elapsed + 600, tick.Time.SecondsSince(new(Stamps[^1])), 1e-6));
        Assert.All(ticks, tick => Assert.Equal(Math.Log(2) / tick.Next[1].Seconds, tick.Rate));
    }

    [Fact]
    public void The_rate_comes_from_the_median_even_when_that_is_not_published()
    {
        using var usual = new LiveRig().Send(Stamps.Of());
        using var rig = new LiveRig(ScriptedPool.Small with { Quantiles = [0.9, 0.1] }).Send(Stamps.Of());

        Assert.Equal([0.1, 0.9], rig.Forecasts[^1].Next.Select(quantile => quantile.Level));
        Assert.Equal(1, rig.Forecasts[^1].Rate / usual.Forecasts[^1].Rate, 0.01);
    }

    [Fact]
    public void An_idle_key_is_evicted_with_its_snapshot_and_reuses_no_seq_when_it_returns()
    {
        using var rig = new LiveRig(ScriptedPool.Small with { IdleSeconds = 60 }).Send(Stamps.Of());
        List<string> forgotten = [];
        rig.Engine.Output.Subscribe(batch => forgotten.AddRange(batch.Forgotten));
        rig.Checkpoint();
        rig.Wait(61);
        rig.Checkpoint();

        rig.Engine.Poll();
        Assert.Equal(["a"], forgotten);
        Assert.Null(rig.Snapshots["a"]);
        Assert.Equal(
            [AlertState.Firing, AlertState.Resolved],
            rig.Records.OfType<AlertRecord>().Where(alert => alert.Kind == AlertKind.Silence).Select(alert => alert.State));

        // The next owner knows nothing of the key.
        using var next = new LiveRig { Offset = rig.Offset }.Send(Poisson(30, start: Stamps[^1] + (100 * Second)).Of());
        Assert.True(next.Forecasts[0].Seq > rig.Forecasts[^1].Seq);
    }

    [Fact]
    public void A_key_that_returns_while_it_is_being_evicted_keeps_its_model_and_its_snapshot()
    {
        using var rig = new LiveRig(ScriptedPool.Small with { IdleSeconds = 60 }).Send(Stamps.Of());
        rig.Checkpoint();
        rig.Wait(61);
        rig.AcknowledgedUpTo = 0;
        rig.Checkpointer.Begin();
        rig.Send(new StreamEvent("a", new(Stamps[^1] + (61 * Second)))).AcknowledgedUpTo = null;
        rig.Checkpoint();

        Assert.Equal((201, 0), (rig.Forecasts[^1].Seq, rig.Engine.Counts.Evicted));
        Assert.NotNull(rig.Snapshots["a"]);
    }

    [Fact]
    public void A_late_event_puts_off_an_eviction_but_does_not_prevent_it()
    {
        using var rig = new LiveRig(ScriptedPool.Small with { IdleSeconds = 60 }).Send(Stamps.Of());
        rig.Wait(61);
        rig.Send(Stamps[..1].Of()).Checkpoint();
        rig.Wait(2);
        rig.Checkpoint();

        Assert.Equal(1, rig.Engine.Counts.Evicted);
    }

    [Fact]
    public void In_event_time_an_evicted_key_reuses_no_seq_either()
    {
        using var engine = new DrivenEngine(
            Engine.InEventTime(ScriptedPool.Small with { IdleSeconds = 30 }, sorted: true, new ScriptedPool()));
        List<StreamRecord> records = [];
        engine.Records.Subscribe(records.Add);
        engine.Turn(InputBatch.Of(Interleave(Stamps.Of("steady"), [.. Stamps[..50].Of("a"), .. Stamps[150..].Of("a")])));

        long[] seqs = [.. records.OfType<ForecastRecord>().Where(record => record.Key == "a").Select(record => record.Seq)];
        Assert.Equal((1, 58), (engine.Counts.Evicted, seqs.Length));
        Assert.Equal(seqs.Distinct().Order(), seqs);
    }

    [Fact]
    public void Keys_beyond_the_limits_are_set_aside_with_few_log_lines_and_known_keys_go_on()
    {
        using var rig = new LiveRig(ScriptedPool.Small with { MaxKeys = 2 });
        rig.Send([
            .. Stamps[..1].Of(new string('k', 257)),
            .. Stamps[..1].Of("a"),
            .. Enumerable.Range(0, 1000).SelectMany(i => Stamps[..1].Of($"k{i}")),
            .. Stamps[1..].Of("a"),
        ]);

        var counts = rig.Engine.Counts;
        Assert.Equal(
            (1, 999, 2, 179),
            (counts.SetAside(SetAsideReason.KeyTooLong), counts.SetAside(SetAsideReason.TooManyKeys), counts.Keys, counts.Forecasts));
        Assert.InRange(rig.Notices.Count, 2, 20);
        Assert.Contains("PipelineOptions.MaxKeys", rig.Notices[^1].Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_live_key_stuck_on_one_stamp_says_once_why_it_has_no_model()
    {
        using var rig = new LiveRig().Send(Enumerable.Repeat(Epoch, 1000).Of());

        Assert.Contains("same stamp", Assert.Single(rig.Notices).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_key_on_several_partitions_gets_one_warning_and_one_model()
    {
        using var rig = new LiveRig();
        var other = new Partition("events", 1);
        rig.Engine.Table.Assign(other);
        foreach (var (index, item) in Stamps.Of().Index())
        {
            rig.Engine.Accept(item, new SourcePosition(index % 2 == 0 ? LiveRig.Home : other, index / 2));
            rig.Engine.Poll();
        }

        Assert.Contains("both events[0] and events[1]", Assert.Single(rig.Notices).Message, StringComparison.Ordinal);
        Assert.Equal(179, rig.Forecasts.Length);
    }

    [Fact]
    public async Task A_query_is_answered_as_of_now_and_is_cancelled_once_the_engine_is_gone()
    {
        var rig = new LiveRig().Send([.. Stamps.Of("a"), .. Stamps[..3].Of("b")]);
        var (known, unknown, all) = (
            rig.Engine.Core.QueryAsync("a", default),
            rig.Engine.Core.QueryAsync("c", default),
            rig.Engine.Core.ListKeysAsync(default));
        rig.Wait(2.5, step: 2.5);

        Assert.True(await known is { Events: 200, Elapsed: 2.5, Tick.Elapsed: 2.5, ModelRecord.Model: > 1 });
        Assert.Null(await unknown);
        Assert.Contains(await all, key => key is { Key: "b", Events: 3, Model: 0 });

        var unanswered = rig.Engine.Core.QueryAsync("a", default);
        rig.Dispose();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => unanswered);
    }

    [Fact]
    public void Conflation_gives_the_latest_forecast_of_each_key_once_a_span()
    {
        using var rig = new LiveRig().Send(Interleave(Heartbeat(200).Of("a"), Heartbeat(200).Of("b")));
        List<StreamRecord> passed = [];
        var conflater = new Conflater(50, passed.Add);
        foreach (var record in rig.Forecasts)
        {
            conflater.AdvanceTo(record.Time.Nanoseconds);
            conflater.Add(record);
        }

        conflater.Flush();
        Assert.Equal([70, 70, 120, 120, 170, 170, 199, 199], passed.Select(record => (record.Time.Nanoseconds - Epoch) / Second));
    }
}
