using StreamMtd.Model;
using StreamMtd.Online;
using static StreamMtd.Tests.Online.Streams;

namespace StreamMtd.Tests.Online;

public class OrderTests
{
    private const long Day = 86_400 * Second;
    private static readonly long[] Stamps = Poisson(100);

    [Fact]
    public void A_late_event_is_set_aside_with_its_position_and_other_keys_are_not_judged_by_it()
    {
        using var rig = new LiveRig().Send([.. Stamps.Of("a"), .. Stamps[50..51].Of("a"), .. Stamps.Of("b")]);

        Assert.Equal(new SetAside(Stamps[50..51].Of("a")[0], new(LiveRig.Home, 100), SetAsideReason.Late), Assert.Single(rig.SetAsides));
        Assert.Equal(79, rig.Forecasts.Count(record => record.Key == "b"));
        Assert.Contains("PipelineOptions.LatenessSeconds", Assert.Single(rig.Notices).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Events_within_the_lateness_give_the_forecasts_of_ordered_ones()
    {
        var random = new Random(2);
        long[] shuffled = [.. Stamps.OrderBy(stamp => stamp + random.NextInt64(5 * Second))];
        using var ordered = new LiveRig().Send(Stamps.Of());
        using var rig = new LiveRig(ScriptedPool.Small with { LatenessSeconds = 5 }).Send(shuffled.Of());

        Assert.NotEqual(Stamps, shuffled);
        Assert.True(rig.Forecasts.Length < ordered.Forecasts.Length);
        rig.Wait(6);

        Assert.Empty(rig.SetAsides);
        Assert.Equal(
            ordered.Forecasts.Select(record => (record.Seq, record.Time, record.Wait)),
            rig.Forecasts.Select(record => (record.Seq, record.Time, record.Wait)));
    }

    [Theory]
    [InlineData(Day, 5)]
    [InlineData(Day, 60)]
    [InlineData(300 * Second, 60)]
    [InlineData(70_000 * Day, 60)]
    public void One_stamp_far_ahead_is_set_aside_and_the_rest_go_on(long ahead, int place)
    {
        using var clean = new LiveRig().Send(Stamps.Of());
        using var rig = new LiveRig().Send(((long[])[.. Stamps[..place], Stamps[place] + ahead, .. Stamps[place..]]).Of());

        Assert.Equal((SetAsideReason.Future, place), (Assert.Single(rig.SetAsides).Reason, (int)rig.SetAsides[0].Position.Value.Offset));
        Assert.Equal(
            clean.Forecasts.Select(record => (record.Seq, record.Wait, record.Pit)),
            rig.Forecasts.Select(record => (record.Seq, record.Wait, record.Pit)));
    }

    [Theory]
    [InlineData(0, 1)]
    [InlineData(50, 3)]
    [InlineData(50, 30)]
    public void A_run_of_wrong_stamps_that_was_believed_does_not_make_all_that_follow_late(int place, int wrong)
    {
        using var rig = new LiveRig().Send(
            ((long[])[.. Stamps[..place], .. Poisson(wrong, start: Epoch + Day), .. Stamps[place..]]).Of());

        Assert.InRange(rig.SetAsides.Count, 0, 7);
        Assert.Equal(Stamps[^1], rig.Forecasts[^1].Time.Nanoseconds);
        Assert.Equal(rig.Forecasts.Length - 1, rig.Forecasts[^1].Seq - rig.Forecasts[0].Seq);
    }

    [Fact]
    public void Old_events_sent_again_are_all_late()
    {
        long[] twoDays = [.. Stamps, .. Poisson(100, start: Epoch + Day)];
        using var rig = new LiveRig().Send([.. twoDays.Of(), .. twoDays[..^1].Of()]);

        Assert.Equal(199, rig.Engine.Counts.SetAside(SetAsideReason.Late));
    }

    [Fact]
    public void The_first_event_after_a_real_night_is_forecast_at_once_and_its_wait_is_not_fitted()
    {
        using var rig = new LiveRig().Send(Stamps.Of());
        rig.Wait(36_000, step: 3600);
        rig.Send(new StreamEvent("a", new(Stamps[^1] + (36_000 * Second))));

        Assert.True(rig.Forecasts[^1] is { IsBreak: true, Seq: 101, Wait: > 35_999 });
        rig.Send(Poisson(60, start: Stamps[^1] + (36_000 * Second)).Of());
        Assert.All(rig.Pool.Started, job => Assert.True(job.Window.Waits.Max() < 20));
        Assert.Equal(1, rig.Engine.Counts.Breaks);
    }

    [Theory]
    [InlineData(1, true)]
    [InlineData(400, false)]
    public void A_jump_that_nothing_follows_is_believed_unless_it_is_ahead_of_the_wall_clock(int days, bool believed)
    {
        using var rig = new LiveRig().Send(Stamps.Append(Epoch + (days * Day)).Of());
        Assert.Equal(100, rig.Forecasts[^1].Seq);
        rig.Wait(2);

        Assert.Equal(believed ? 101 : 100, rig.Forecasts[^1].Seq);
    }

    [Fact]
    public void A_key_that_slows_a_thousandfold_for_good_is_fitted_again()
    {
        using var rig = new LiveRig().Send([.. Stamps.Of(), .. Poisson(100, 10_000, start: Stamps[^1]).Of()]);

        Assert.InRange(rig.Engine.Counts.Breaks, 1, 8);
        Assert.True(rig.Pool.Started[^1].Window.MeanWait > 5000);
    }

    [Fact]
    public void A_night_during_warm_up_is_left_out_of_the_first_fit()
    {
        using var rig = new LiveRig(ScriptedPool.Small with { Window = Extent.OfEvents(2000) }).Send([
            .. Stamps[..5].Of(),
            .. Poisson(100, start: Epoch + Day).Of(),
        ]);

        Assert.Equal(99, rig.Pool.Started[0].Window.Count);
        Assert.True(rig.Pool.Started[0].Window.Waits.Max() < 20);
    }

    [Fact]
    public void Spread_ties_are_given_out_when_their_tick_has_passed()
    {
        using var rig = new LiveRig(ScriptedPool.Small with { Timing = new() { Ties = TieRule.Spread } }).Send(
            Heartbeat(20).SelectMany(stamp => Enumerable.Repeat(stamp, 3)).Of());
        Assert.Equal(57, rig.Forecasts[^1].Seq);
        rig.Wait(1.5);

        Assert.Equal(60, rig.Forecasts[^1].Seq);
    }

    [Fact]
    public void A_wall_clock_that_steps_back_loses_and_repeats_nothing()
    {
        var time = new SteppingClock();
        using var rig = new LiveRig(time: time).Send(Stamps[..50].Of());
        rig.Wait(2.6);
        time.Step = TimeSpan.FromHours(-1);
        rig.Wait(2);
        rig.Send(Stamps[50..].Of());

        Assert.Equal([1, 2, 3, 4], rig.Records.OfType<TickRecord>().Select(tick => (int)tick.Elapsed));
        Assert.Equal(Stamps[21..], rig.Forecasts.Select(record => record.Time.Nanoseconds));
    }

    private sealed class SteppingClock()
        : Microsoft.Extensions.Time.Testing.FakeTimeProvider(new DateTimeOffset(2024, 1, 1, 0, 0, 0, TimeSpan.Zero))
    {
        public TimeSpan Step { get; set; }

        public override DateTimeOffset GetUtcNow() => base.GetUtcNow() + Step;

        public override long GetTimestamp() => base.GetUtcNow().Ticks;
    }
}
