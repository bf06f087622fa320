using MathNet.Numerics.Distributions;
using StreamMtd.Model;
using StreamMtd.Online;
using static StreamMtd.Tests.Online.Streams;

namespace StreamMtd.Tests.Online.Ahead;

public class AheadTests
{
    private static readonly double[] Levels = [0.05, 0.5, 0.95];

    [Fact]
    public void Ties_and_totals_are_counted_alike()
    {
        long[] stamps = Poisson(1000);
        foreach (StreamEvent[] rows in new[] { Tied(stamps, 5), [.. stamps.Of().Select(row => row with { Count = 5 })] })
        {
            KeyPrediction prediction = Predict(rows);
            Assert.InRange(prediction.Count(60).Mean, 270, 330);
            Assert.InRange(prediction.KthEvent(50).Quantiles["0.5"], 8, 12);
        }
    }

    [Fact]
    public void An_exact_heartbeat_is_forecast_exactly()
    {
        KeyPrediction prediction = Predict(Heartbeat(300).Of(), elapsed: 0.25);
        Assert.All(prediction.Count(60).Quantiles.Values, count => Assert.Equal(60, count));
        Assert.All(prediction.Count(0.5).Quantiles.Values, count => Assert.Equal(0, count));
        Assert.All(prediction.KthEvent(5000).Quantiles.Values, seconds => Assert.Equal(4999.75, seconds, 1e-6));
    }

    [Theory]
    [InlineData(TieRule.Merge)]
    [InlineData(TieRule.Spread)]
    public void A_busy_coarse_clock_gives_whole_ticks(TieRule ties)
    {
        KeyPrediction prediction = Predict(Tied(Heartbeat(100), 20), options: ScriptedPool.Small with { Timing = new() { Ties = ties } });
        Assert.All(prediction.Count(10).Quantiles.Values, count => Assert.Equal(200, count));
        Assert.All(prediction.KthEvent(50).Quantiles.Values, seconds => Assert.Equal(3, seconds));
    }

    [Fact]
    public void The_first_event_is_the_next_unless_rows_can_be_empty()
    {
        KeyPrediction plain = Predict(Poisson(300).Of(), elapsed: 2);
        Assert.Equal(plain.Next(), plain.KthEvent(1).Quantiles);

        var random = new Random(1);
        KeyPrediction sparse = Predict([.. Heartbeat(300).Of().Select(row => row with { Count = random.Next(10) / 9 })]);
        Assert.InRange(sparse.KthEvent(1).Quantiles["0.5"], 3, 15);
    }

    [Fact]
    public void A_key_with_only_empty_rows_expects_nothing_in_finite_numbers()
    {
        KeyPrediction prediction = Predict([.. Heartbeat(100).Of().Select(row => row with { Count = 0 })]);
        Assert.Equal(0, prediction.Count(1e6).Mean);
        Assert.All(prediction.KthEvent(2).Quantiles.Values, seconds => Assert.Equal(float.MaxValue, seconds));
    }

    [Theory]
    [InlineData(200, 1.0)]
    [InlineData(200, 0.5)]
    [InlineData(3000, 0.5)]
    public void Intervals_hold_nine_times_in_ten(int stamps, double shape)
    {
        const int Keys = 200;
        var random = new Random(1);
        double Gap() => Gamma.Sample(random, shape, shape) + 1e-6;
        int[] misses = new int[2];
        for (int key = 0; key < Keys; key++)
        {
            var history = new BlockHistory();
            EventTime time = default;
            for (int i = 0; i < stamps; i++)
            {
                history.Add(time = time.AddSeconds(Gap()), 1);
            }

            var forecast = new AheadForecast(history, [.. Enumerable.Range(0, 100).Select(_ => Gap())], elapsed: 0, tick: 0, seed: key);
            double[] interval = Lookahead.Quantiles(forecast.KthEventTimes(50), [0.05, 0.95]);
            foreach (double truth in Enumerable.Range(0, 20).Select(_ => Enumerable.Range(0, 50).Sum(_ => Gap())))
            {
                misses[0] += truth < interval[0] ? 1 : 0;
                misses[1] += truth > interval[1] ? 1 : 0;
            }
        }

        Assert.All(misses, count => Assert.InRange(count / (20.0 * Keys), 0.02, 0.075));
    }

    [Fact]
    public void A_change_of_pace_is_followed()
    {
        long[] slow = Poisson(3000);
        KeyPrediction prediction = Predict([.. slow.Of(), .. Poisson(600, 0.1, seed: 2, start: slow[^1]).Of()]);
        Assert.InRange(prediction.Count(5).Quantiles["0.5"], 30, 65);
    }

    [Fact]
    public void A_restart_changes_no_answer()
    {
        StreamEvent[] rows = Tied(Poisson(700), 2);
        using var before = new LiveRig().Send(rows[..901]);
        using var after = new LiveRig { Offset = before.Offset };
        after.Engine.Restore("a", before.Engine.Core.Saved.Snapshot(before.Engine.Table.Find("a")));
        Assert.Equivalent(Predict(before.Send(rows[901..])).Count(60), Predict(after.Send(rows[901..])).Count(60), strict: true);
    }

    [Fact]
    public void The_saved_sample_keeps_its_history_at_every_scale()
    {
        // Three events every two seconds, on 400 stamps.
        using var rig = new LiveRig();
        rig.Engine.Restore("a", File.ReadAllBytes(Repository.Sample("key-snapshot-v2-blocks.bin")));

        BlockHistory history = rig.Engine.Table.Find("a").View().History;

        Assert.Equal(398, history.Stamps);
        Assert.Equal([new(2, 3), new(8, 12), new(32, 48)], Enumerable.Range(0, history.Scales).Select(scale => history.Blocks(scale)[0]));
    }

    [Fact]
    public void A_snapshot_with_no_history_answers_from_its_window_and_its_ties()
    {
        PipelineOptions options = ScriptedPool.Small with { Window = Extent.OfEvents(400) };
        using var before = new LiveRig(options).Send(Tied(Poisson(700), 3));
        Sections sections = KeySnapshot.Open(before.Engine.Core.Saved.Snapshot(before.Engine.Table.Find("a")));
        sections.Remove("blocks");
        using var after = new LiveRig(options);
        after.Engine.Restore("a", KeySnapshot.Seal(sections));
        Assert.InRange(Predict(after).Count(60).Mean, 150, 210);
    }

    [Fact]
    public void A_key_that_was_given_a_model_answers_from_its_first_event()
    {
        KeyPrediction prediction = Predict(Poisson(1).Of(), options: ScriptedPool.Small with { InitialModel = ScriptedPool.Posterior });
        Assert.InRange(prediction.Count(60).Mean, 45, 80);
    }

    [Fact]
    public void A_clock_that_goes_back_leaves_no_gap()
    {
        var history = new BlockHistory();
        Array.ForEach([.. Heartbeat(30), .. Heartbeat(30, Epoch - (1000 * Second))], stamp => history.Add(new(stamp), 1));
        Assert.All(history.Blocks(0), block => Assert.Equal(1, block.Seconds));
    }

    [Theory]
    [InlineData(50, 450)]
    [InlineData(250_000, 2800)]
    public void The_history_is_small_and_adds_up_at_every_scale(int stamps, int bytesMax)
    {
        var history = new BlockHistory();
        Array.ForEach(Heartbeat(stamps), stamp => history.Add(new(stamp), 1_000_000));
        Assert.InRange(StateCodec.Write(history).Length, 1, bytesMax);
        Assert.All(Enumerable.Range(0, history.Scales), scale => Assert.All(history.Blocks(scale), block =>
        {
            Assert.Equal(BlockHistory.StampsIn(scale), block.Seconds);
            Assert.Equal(1e6, block.Events / block.Seconds, 500.0);
        }));
    }

    private static long[] Poisson(int count, double meanSeconds = 1, int seed = 1, long start = Epoch) =>
        Streams.Poisson(count, meanSeconds, seed, start: start);

    private static StreamEvent[] Tied(long[] stamps, int each) => stamps.SelectMany(stamp => Enumerable.Repeat(stamp, each)).Of();

    private static KeyPrediction Predict(StreamEvent[] rows, double elapsed = 0, PipelineOptions options = null)
    {
        using var rig = new LiveRig(options).Send(rows);
        return Predict(rig, elapsed);
    }

    private static KeyPrediction Predict(LiveRig rig, double elapsed = 0) =>
        new(rig.Engine.Table.Find("a").View() with { Elapsed = elapsed }, Levels, seed: 1);
}
