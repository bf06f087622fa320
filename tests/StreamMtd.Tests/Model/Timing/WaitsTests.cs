using CsCheck;
using StreamMtd.Model;
using static StreamMtd.Tests.Online.Streams;

namespace StreamMtd.Tests.Model.Timing;

public class WaitsTests
{
    private static readonly TimingOptions Exact = new() { ResolutionSeconds = 0 };
    private static readonly TimingOptions Spread = new() { Ties = TieRule.Spread };

    [Fact]
    public void Ties_merge_and_the_waits_run_from_the_start_to_the_end()
    {
        var timed = Waits.From(
            new double[] { 1, 3, 4, 4, 4, 8, 20 }.Select(EventTime.FromSeconds),
            Exact,
            start: EventTime.FromSeconds(2),
            end: EventTime.FromSeconds(10));

        Assert.Equal([1, 1, 4], timed.Series.Waits);
        Assert.Equal([3, 4, 8], timed.Series.Ends.Select(end => end.SecondsSince(default)));
        Assert.Equal((2, 5, 2), (timed.Series.OpenWait, timed.Events, timed.Merged));
    }

    [Theory]
    [InlineData(1000)]
    [InlineData(10_000_000)]
    [InlineData(86_400 * Second)]
    public void The_tick_is_found_and_jitter_parts_equal_waits_but_stays_within_it(long tick)
    {
        long[] stamps = Poisson(1000, 3.0 * tick / Second, tick: tick, start: Epoch + 123);
        var timed = From(stamps, new());

        Assert.Equal(tick / 1e9, timed.ResolutionSeconds);
        Assert.Equal(999, timed.Series.Waits.Distinct().Count());
        Assert.All(timed.Series.Waits.Zip(From(stamps, Exact).Series.Waits).Skip(20), pair =>
            Assert.InRange(pair.First - pair.Second, -tick / 1e9, tick / 1e9));
    }

    [Fact]
    public void One_finer_stamp_does_not_turn_jitter_off()
    {
        long[] stamps = Poisson(300, 3, tick: Second);
        stamps[280] += 1_000_000;

        Assert.Equal(1, From(stamps, new()).ResolutionSeconds);
    }

    [Fact]
    public void A_heartbeat_stays_regular_through_an_early_beat_and_a_missed_one()
    {
        long[] stamps = Heartbeat(400);
        stamps[200] -= Second / 100;
        double[] waits = From(stamps.Where(stamp => stamp != stamps[300]), new()).Series.Waits;

        Assert.Equal(398, waits.Distinct().Count());
        Assert.Equal(397, waits.Count(wait => Math.Abs(wait - 1) < 0.11));
    }

    [Fact]
    public void Jitter_depends_on_the_key_but_not_on_the_unit_the_epoch_or_later_events()
    {
        long[] stamps = Poisson(500, 0.004, tick: 1_000_000, start: 0);
        double[] waits = From(stamps, new()).Series.Waits;

        Assert.Equal(waits, From(stamps.Select(stamp => stamp + Epoch), new()).Series.Waits);
        Assert.Equal(waits[..299], From(stamps[..300], new()).Series.Waits);
        Assert.All(waits.Zip(From(stamps.Select(stamp => stamp * 1000), new()).Series.Waits), pair =>
            Assert.Equal(1000, pair.Second / pair.First, 1e-6));
        Assert.NotEqual(waits, Waits.From(stamps.Select(stamp => new EventTime(stamp)), new(), "other").Series.Waits);
    }

    [Fact]
    public void Spreading_recovers_the_waits_that_a_coarse_clock_hid_and_merging_warns()
    {
        long[] stamps = [.. Poisson(20_000, 0.1).Select(stamp => stamp - (stamp % Second))];
        var spread = From(stamps, Spread);

        Assert.Equal((19_999, null), (spread.Series.Count, spread.Warning));
        Assert.All([0.1, 0.5, 0.9], level =>
            Assert.Equal(level, spread.Series.Waits.Count(wait => wait < -0.1 * Math.Log(1 - level)) / 2e4, 0.012));
        Assert.Contains("TimingOptions.Ties = Spread", From(stamps, new()).Warning, StringComparison.Ordinal);
        Assert.Null(From(Heartbeat(500), new()).Warning);
    }

    [Fact]
    public void More_ties_than_fit_before_the_next_stamp_keep_their_order()
    {
        var timed = From([0, 1, .. Enumerable.Repeat(2L, 5000), 3], Spread with { MaxGap = Extent.OfSeconds(1) });

        Assert.Equal(5002, timed.Series.Count);
        Assert.InRange(timed.Series.Waits.Sum(), 2e-9, 4e-9);
    }

    [Fact]
    public void Every_event_that_counts_has_a_wait_above_zero_whatever_the_gaps_and_the_tick() =>
        Gen.Select(OneOf(0L, 0, 1, 1000, 999_999_999, Second, 1L << 50).Array[2, 200], OneOf<double?>(null, 1e-9, 1, 3600), Gen.Bool)
            .Sample(
                (gaps, resolution, spread) =>
                {
                    long stamp = -Epoch;
                    long[] stamps = [.. gaps.Select(gap => stamp += gap), stamp + 1];
                    var timed = From(
                        stamps,
                        new()
                        {
                            ResolutionSeconds = resolution,
                            Ties = spread ? TieRule.Spread : TieRule.Merge,
                            MaxGap = Extent.OfSeconds(1e9),
                        });
                    Assert.Equal(
                        (spread ? stamps.Length : stamps.Distinct().Count()) - 1,
                        timed.Series.Waits.Count(wait => wait > 0 && double.IsFinite(wait)));
                },
                seed: "0000000000a1",
                iter: 500,
                threads: 1);

    [Fact]
    public void Several_nights_do_not_hide_each_other()
    {
        long[] week = [.. Enumerable.Range(0, 5).SelectMany(day => Poisson(100, seed: day, start: Epoch + (day * 86_400 * Second)))];

        Assert.Equal((495, 4), (From(week, new()).Series.Count, From(week, new()).Breaks));
        Assert.Equal(0, From(week, new() { MaxGap = Extent.OfSeconds(1e6) }).Breaks);
    }

    [Theory]
    [InlineData(new long[0], "no events")]
    [InlineData(new long[] { 5, 5, 5 }, "same stamp")]
    [InlineData(new long[] { 5, 9 }, "too few events")]
    public void Too_few_waits_are_refused_with_the_reason(long[] stamps, string reason) =>
        Assert.Contains(
            reason,
            Assert.Throws<BadInputException>(() => From(stamps, new()).Require(20)).Message,
            StringComparison.Ordinal);

    private static Gen<T> OneOf<T>(params T[] values) => Gen.Int[0, values.Length - 1].Select(index => values[index]);

    private static TimedWaits From(IEnumerable<long> stamps, TimingOptions options) =>
        Waits.From(stamps.Select(stamp => new EventTime(stamp)), options);
}
