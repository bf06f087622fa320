using StreamMtd.Model;
using StreamMtd.Online;
using static StreamMtd.Tests.Online.Streams;

namespace StreamMtd.Tests.Online;

public class RefitTests
{
    private static readonly long[] Stamps = Poisson(6000);

    [Fact]
    public void A_stalled_refit_delays_no_forecast()
    {
        using var rig = new LiveRig().Send(Stamps[..30].Of());
        rig.Pool.Stalled = true;
        foreach (var item in Stamps[30..500].Of())
        {
            rig.Engine.Accept(item, new SourcePosition(LiveRig.Home, rig.Offset++));
            Assert.True(rig.Records[^1] is ForecastRecord { Model: 1 } forecast && forecast.Time == item.Time);
            rig.Engine.Poll();
        }

        Assert.Single(rig.Pool.Pending);
        rig.Pool.Finish();
        rig.Engine.Poll();
        Assert.Equal(2, rig.Send(Stamps[500..501].Of()).Forecasts[^1].Model);
    }

    [Fact]
    public void Events_that_come_during_the_first_fit_all_get_their_forecasts_and_hold_up_no_other_key()
    {
        using var rig = new LiveRig().Send(Stamps[..30].Of("old"));
        rig.Pool.Stalled = true;
        rig.Send(Stamps[..100].Of("new")).Send(Stamps[30..31].Of("old"));
        Assert.Equal((10, true), (rig.Forecasts.Length, rig.Engine.Table.HasRoomFor(LiveRig.Home)));

        Assert.False(rig.Send(Stamps[100..].Of("new")).Engine.Table.HasRoomFor(LiveRig.Home));
        rig.Pool.Finish();
        rig.Engine.Poll();

        Assert.True(rig.Engine.Table.HasRoomFor(LiveRig.Home));
        Assert.Equal(Stamps[21..], rig.Forecasts.Where(record => record.Key == "new").Select(record => record.Time.Nanoseconds));
    }

    [Fact]
    public void By_default_a_key_forecasts_from_its_102nd_event_and_refits_sooner_while_its_window_is_short()
    {
        var pool = new ScriptedPool();
        using var rig = new LiveRig(new PipelineOptions(), pool).Send(Stamps[..3700].Of());

        Assert.Equal(102, rig.Forecasts[0].Seq);
        Assert.Equal([100, 200, 400, 800, 1600, 2000], pool.Started.Select(job => job.Window.Count));
    }

    [Fact]
    public void A_window_and_a_schedule_may_be_spans()
    {
        using var rig = new LiveRig(ScriptedPool.Small with { Window = Extent.OfSeconds(300), RefitEvery = Extent.OfSeconds(500) }).Send(
            Heartbeat(1800).Of());

        Assert.Equal([100, 200, 301, 301, 301], rig.Pool.Started.Select(job => job.Window.Count));
        Assert.Equal([100, 200, 700, 1200, 1700], rig.Pool.Started.Select(job => (job.Window.Ends[^1].Nanoseconds - Epoch) / Second));
    }

    [Fact]
    public void A_failed_refit_leaves_the_model_in_place_and_is_logged_and_counted()
    {
        using var rig = new LiveRig().Send(Stamps[..30].Of());
        rig.Pool.Fails = _ => true;
        rig.Send(Stamps[30..110].Of());

        Assert.All(rig.Forecasts, record => Assert.Equal(1, record.Model));
        Assert.Equal((2, 89), (rig.Engine.Counts.FailedRefits, rig.Forecasts.Length));
        Assert.Equal("A refit failed, so the model in use stays: scripted to fail", rig.Notices[0].Message);
    }

    [Fact]
    public void A_first_fit_that_fails_is_tried_again_soon()
    {
        var pool = new ScriptedPool();
        pool.Fails = _ => pool.Started.Count == 1;
        using var rig = new LiveRig(pool: pool).Send(Stamps[..50].Of());

        Assert.Equal(32, rig.Forecasts[0].Seq);
    }

    [Fact]
    public async Task A_fit_that_throws_is_a_failure_and_the_pool_goes_on()
    {
        using var pool = new RefitPool(1);
        var window = Waits.From(Stamps[..60].Select(stamp => new EventTime(stamp)), new()).Series;

        Assert.NotNull((await pool.Start(new("a", null, ScriptedPool.Small.Fit, null, default))).Failure);
        Assert.NotNull((await pool.Start(new("a", window, ScriptedPool.Small.Fit, null, default))).Model);
    }

    [Fact]
    public void A_partition_revoked_during_a_refit_gives_no_further_record()
    {
        using var rig = new LiveRig().Send(Stamps[..30].Of());
        rig.Pool.Stalled = true;
        int records = rig.Send(Stamps[30..100].Of()).Records.Count;
        rig.AcknowledgedUpTo = 0;
        rig.Checkpointer.Begin();

        rig.Engine.Revoke(LiveRig.Home);
        Assert.True(rig.Pool.Pending[0].Job.Cancellation.IsCancellationRequested);
        rig.Pool.Finish();
        rig.Engine.Table.Assign(LiveRig.Home);
        rig.AcknowledgedUpTo = null;
        rig.Wait(100);
        rig.Checkpoint();

        Assert.Equal((records, 0, 0, 0), (rig.Records.Count, rig.Snapshots.Count, rig.Commits.Count, rig.Engine.Counts.Keys));
    }

    [Fact]
    public void The_worst_calibrated_model_goes_first_and_then_the_stalest()
    {
        using var rig = new LiveRig(pool: new ScriptedPool(capacity: 1));
        foreach (string key in new[] { "blocker", "stale", "fresh", "wrong" })
        {
            rig.Send(Stamps[..21].Of(key)).Wait(100, caughtUp: false, step: 100);
        }

        rig.Pool.Stalled = true;
        rig.Send([
            .. Stamps[21..500].Of("blocker"),
            .. Stamps[21..500].Of("fresh"),
            .. Stamps[21..500].Of("stale"),
            .. Poisson(500, 0.001, start: Stamps[20]).Of("wrong"),
        ]);
        rig.Pool.Started.Clear();
        for (int i = 0; i < 3; i++)
        {
            rig.Pool.Finish();
            rig.Engine.Poll();
        }

        Assert.Equal(["wrong", "stale", "fresh"], rig.Pool.Started.Select(job => job.Key));
    }

    [Fact]
    public void No_key_starves_behind_badly_calibrated_keys_and_new_ones()
    {
        using var rig = new LiveRig(pool: new ScriptedPool(capacity: 1)).Send([
            .. Stamps[..21].Of("calm"),
            .. Stamps[..21].Of("x"),
            .. Stamps[..21].Of("y"),
        ]);
        rig.Pool.Stalled = true;
        long[] racing = Poisson(8000, 0.001, start: Stamps[20]);
        rig.Send([.. racing[..500].Of("x"), .. racing[..500].Of("y"), .. Stamps[21..100].Of("calm")]);
        for (int round = 0; round < 100; round++)
        {
            long[] more = racing[(500 + (round * 50))..(550 + (round * 50))];
            rig.Send([.. more.Of("x"), .. more.Of("y"), .. Stamps[..21].Of($"new{round}")]).Wait(10, caughtUp: false, step: 10);
            rig.Pool.Finish();
        }

        Assert.Equal(2, rig.Records.OfType<ModelRecord>().Count(record => record.Key == "calm"));
    }

    [Fact]
    public void Refits_keep_to_a_fraction_of_a_core()
    {
        var pool = new ScriptedPool { SecondsPerFit = 0.5 };
        using var rig = new LiveRig(ScriptedPool.Small with { RefitCores = 0.25, RefitEvery = Extent.OfEvents(1), TickSeconds = 0 }, pool);
        foreach (var item in Stamps[..1000].Of())
        {
            rig.Send(item).Wait(0.25);
        }

        Assert.InRange(pool.Started.Count * pool.SecondsPerFit / 250, 0.23, 0.255);
    }
}
