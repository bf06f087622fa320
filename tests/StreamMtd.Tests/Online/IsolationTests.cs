using Microsoft.Extensions.Time.Testing;
using StreamMtd.Model;
using StreamMtd.Online;
using static StreamMtd.Tests.Online.Streams;

namespace StreamMtd.Tests.Online;

/// <summary>No key harms another, and none is left in a state that good input cannot end.</summary>
public class IsolationTests
{
    private const long Day = 86_400 * Second;

    private static readonly long[] Stamps = Poisson(400);

    [Fact]
    public void Ticks_beyond_a_break_come_at_each_doubling_of_the_wait()
    {
        using var rig = new LiveRig(ScriptedPool.Small with { Timing = new() { MaxGap = Extent.OfSeconds(100) } }).Send(Stamps.Of());
        rig.Wait(1000, step: 0.5);

        int[] elapsed = [.. rig.Records.OfType<TickRecord>().Select(tick => (int)tick.Elapsed)];
        Assert.Equal([.. Enumerable.Range(1, 100), 200, 400, 800], elapsed);
    }

    [Fact]
    public void While_input_waits_checks_get_a_sixteenth_of_the_time_and_then_do_without_ticks()
    {
        const long Turn = 1_000_000;
        const long Check = 600_000;
        var budget = new CheckBudget();
        long now = 0;
        long checking = 0;
        for (int turn = 0; turn < 2000; turn++)
        {
            now += Turn;
            for (long until = budget.Open(now, hasMoreInput: true); now < until; now += Check)
            {
                checking += Check;
            }

            budget.Close(now, isFinished: false);
        }

        Assert.Equal(1.0 / 16, checking / (2000.0 * Turn), 0.001);
        Assert.True(budget.IsOverloaded);
    }

    [Theory]
    [InlineData(30 * Day, 60 * Day)]
    [InlineData(Day, Day + (200 * Second))]
    [InlineData(365 * Day, 730 * Day)]
    [InlineData(-Day, -300 * Day)]
    [InlineData(20 * Second, 40 * Second)]
    public void After_two_jumps_of_the_clock_at_most_ten_good_events_are_set_aside(long first, long second)
    {
        long[] wrong = [.. Stamps[60..80].Select(stamp => stamp + first), .. Stamps[80..100].Select(stamp => stamp + second)];
        using var rig = new LiveRig().Send(((long[])[.. Stamps[..60], .. wrong, .. Stamps[100..]]).Of());

        Assert.InRange(rig.SetAsides.Count(aside => aside.Position?.Offset >= 100), 0, 10);
        Assert.Equal(Stamps[^280..], rig.Forecasts[^280..].Select(record => record.Time.Nanoseconds));
    }

    [Fact]
    public void No_run_of_stamps_beyond_the_wall_clock_is_believed()
    {
        using var rig = new LiveRig().Send(((long[])[.. Stamps[..60], .. Poisson(40, start: Epoch + (365 * Day)), .. Stamps[60..]]).Of());

        Assert.Equal(Enumerable.Repeat(SetAsideReason.Future, 40), rig.SetAsides.Select(aside => aside.Reason));
        Assert.Equal(Stamps[21..], rig.Forecasts.Select(record => record.Time.Nanoseconds));
    }

    [Fact]
    public void What_was_learned_of_the_counts_outlasts_a_spell_of_stamps_from_the_past()
    {
        using var rig = new LiveRig().Send(
            ((long[])[.. Stamps[..300], .. Poisson(30, start: Epoch - (900 * Day)), .. Stamps[300..]]).Of());

        double watched = (Stamps[^1] - Stamps[0]) / 1e9;
        Assert.InRange(rig.Engine.Table.Find("a").Activity.Baseline.Level.Age, 0.95 * watched, 1.1 * watched);
    }

    [Fact]
    public void A_threshold_is_still_watched_after_the_clock_has_gone_back()
    {
        var options = ScriptedPool.Small with
        {
            Alerts = AlertOptions.None with { Thresholds = [ThresholdRule.Parse("above 5/s for 4s")] },
        };
        using var rig = new LiveRig(options).Send([.. Poisson(30, start: Epoch + Day).Of(), .. Poisson(400, meanSeconds: 0.05).Of()]);

        Assert.Equal(AlertKind.Threshold, Assert.Single(rig.Records.OfType<AlertRecord>()).Kind);
    }

    [Fact]
    public void A_busy_new_key_crowds_only_its_partition_and_is_fitted_ahead_of_the_others()
    {
        Partition other = new("events", 1);
        using var rig = new LiveRig(pool: new(capacity: 1) { Stalled = true });
        rig.Engine.Table.Assign(other);
        rig.Send([.. "xyz".SelectMany(key => Stamps[..25].Of($"{key}")), .. Poisson(5100).Of("busy")]);
        Assert.Equal(
            (false, true, false),
            (rig.Engine.Table.HasRoomFor(LiveRig.Home), rig.Engine.Table.HasRoomFor(other), rig.Engine.Table.IsOverfull));

        rig.Pool.Finish();
        rig.Engine.Poll();
        Assert.Equal(["x", "busy"], rig.Pool.Started.Select(job => job.Key));
    }

    [Fact]
    public void A_window_that_would_outgrow_a_message_loses_its_oldest_waits()
    {
        var window = new WaitWindow(ScriptedPool.Small with { Window = Extent.OfSeconds(1e9) });
        Array.ForEach(Stamps, stamp => window.Add(new(new(stamp), stamp % 7 + 1) { Label = new(Type: (byte)(stamp % 3), null) }));

        var saved = window.Save(bytesMax: 1000);
        var restored = new WaitWindow(ScriptedPool.Small with { Window = Extent.OfSeconds(1e9) }, saved);
        Assert.InRange(saved.Packed.Length + saved.Types.Length, 1000, 1015);
        Assert.Equal(window.ToSeries(new()).Waits[^restored.Count..], restored.ToSeries(new()).Waits);
    }

    [Fact]
    public void A_key_that_took_more_numbers_than_offsets_reuses_none_after_eviction_and_a_restart()
    {
        Partition other = new("events", 1);
        using var rig = new LiveRig(ScriptedPool.Small with { IdleSeconds = 100 }).Send(Stamps[..5].Of());
        rig.Engine.Table.Assign(other);
        rig.Engine.Turn(new([.. Stamps[5..100].Of().Select((item, offset) => new InputItem(item, new(other, offset)))]));
        rig.Wait(120, step: 10);
        Array.ForEach(new int[3], _ => rig.Checkpoint());
        Assert.Null(rig.Snapshots["a"]);

        using var next = new LiveRig { Offset = rig.Offset };
        next.Engine.Restore(KeySnapshot.PartitionName, rig.Snapshots[KeySnapshot.PartitionName]);
        Assert.True(next.Send(Stamps[100..].Of()).Forecasts[0].Seq > rig.Forecasts[^1].Seq);
    }

    [Fact]
    public void A_topic_made_anew_is_known_by_its_id_even_when_it_has_outgrown_the_old_offsets()
    {
        using var rig = new LiveRig();
        rig.Engine.Table.Assign(LiveRig.Home, new() { TopicId = "old" });
        rig.Send(Stamps[..50].Of()).Checkpoint();

        using var next = new LiveRig();
        next.Engine.Table.Assign(LiveRig.Home, new() { TopicId = "new", EndOffset = 1000 });
        next.Engine.Restore("a", rig.Snapshots["a"]);
        Assert.Equal(10, next.Send(Stamps[50..60].Of()).Forecasts.Length);
    }

    [Fact]
    public void A_handover_saves_only_the_partitions_that_leave()
    {
        Partition other = new("events", 1);
        using var rig = new LiveRig().Send(Stamps[..30].Of("stays"));
        rig.Engine.Table.Assign(other);
        rig.Engine.Accept(Stamps.Of("leaves")[0], new(other, 0));

        rig.Checkpointer.Restart(partition => partition == other);
        Assert.Equal(["leaves"], rig.Snapshots.Keys);
        Assert.Equal([new(other, 1)], rig.Commits);
        rig.Checkpoint();
        Assert.Equal(["leaves", "stays"], rig.Snapshots.Keys);
    }

    [Fact]
    public async Task A_question_that_throws_fails_its_asker_and_not_the_engine()
    {
        using var mailbox = new Mailbox();
        Task<int> asked = mailbox.AskAsync<int>(() => throw new ArithmeticException(), default);
        mailbox.Answer();

        await Assert.ThrowsAsync<ArithmeticException>(() => asked);
    }

    [Fact]
    public async Task Questions_are_cancelled_when_the_engine_closes_and_after_it_has()
    {
        var mailbox = new Mailbox();
        Task<int>[] asked = [.. Enumerable.Range(0, 300).Select(number => mailbox.AskAsync(() => number, default))];
        mailbox.Dispose();

        foreach (Task<int> question in asked.Append(mailbox.AskAsync(() => 0, default)))
        {
            await Assert.ThrowsAnyAsync<OperationCanceledException>(() => question);
        }
    }

    [Fact]
    public void A_model_that_gives_no_number_is_counted_warned_of_and_replaced()
    {
        using var rig = new LiveRig().Send(Stamps[..50].Of());
        rig.Checkpoint();
        var sections = KeySnapshot.Open(rig.Snapshots["a"]);
        var learner = sections.Get<Learner>("learner");
        learner.MoveShareTowards(double.NaN);
        sections.Set("learner", learner);

        using var next = new LiveRig { Offset = rig.Offset };
        next.Engine.Restore("a", KeySnapshot.Seal(sections));
        next.Send(Stamps[50..70].Of());

        Assert.Equal([true, .. new bool[19]], next.Forecasts.Select(record => record.IsBreak));
        Assert.Equal((1, 1), (next.Engine.Counts.FailedForecasts, next.Engine.Counts.Refits));
        Assert.Contains("no number", Assert.Single(next.Notices).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Tiny_levels_have_quantiles_of_their_own()
    {
        var options = ScriptedPool.Small with { Fit = ScriptedPool.Small.Fit with { Calibrate = false }, Quantiles = [1e-9, 1e-8, 1e-7] };
        using var rig = new LiveRig(options).Send(Stamps[..30].Of());

        var next = rig.Forecasts[^1].Next;
        Assert.InRange(next[1].Seconds / next[0].Seconds, 3, 30);
        Assert.InRange(next[2].Seconds / next[1].Seconds, 3, 30);
    }

    [Fact]
    public void A_process_that_was_frozen_doubts_its_partitions_for_one_more_timeout()
    {
        var clock = new FakeTimeProvider();
        var lease = new Lease(TimeSpan.FromSeconds(10), clock);
        bool[] held = [.. new[] { 5, 60, 5, 4, 2 }.Select(seconds => Renew(seconds))];

        Assert.Equal([true, false, false, false, true], held);

        bool Renew(int afterSeconds)
        {
            clock.Advance(TimeSpan.FromSeconds(afterSeconds));
            lease.Renew();
            return lease.IsHeld;
        }
    }
}
