using MathNet.Numerics.Distributions;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Tests.Online.Outlooks;

public class OutlookTests
{
    private const long Second = Streams.Second;

    // A multiple of every horizon here.
    private const long Start = 1_700_006_400 * Second;

    private static readonly PipelineOptions Options =
        ScriptedPool.Small with { RefitEvery = Extent.OfEvents(1_000_000), HorizonSeconds = [10] };

    [Fact]
    public void Counts_and_volume_are_calibrated_and_sharp_on_a_stream_with_ties_and_a_wandering_rate()
    {
        (StreamEvent[] events, double[] means) = Wandering(windows: 3000);

        OutlookRecord[] outlooks = Replay(events)[300..];

        ILookup<long, StreamEvent> byWindow = events.ToLookup(item => (item.Time.Nanoseconds - 1) / (10 * Second) * 10 * Second);
        double[] counts = [.. outlooks.Select(outlook => (double)byWindow[outlook.Time.Nanoseconds].Count())];
        double[] volumes = [.. outlooks.Select(outlook => byWindow[outlook.Time.Nanoseconds].Sum(item => item.Mark.Value))];
        AssertCalibrated([.. outlooks.Select(outlook => outlook.Count)], counts);
        AssertCalibrated([.. outlooks.Select(outlook => outlook.Volume)], volumes);
        Assert.Equal(counts.Count(count => count == 0) / (double)counts.Length, outlooks.Average(outlook => outlook.NoEvent), 0.01);

        // The true mean of each window is more than any forecast can know.
        IEnumerable<double> truths = outlooks.Select(outlook => means[(outlook.Time.Nanoseconds - Start) / (10 * Second)]);
        double oracle = truths.Zip(counts, (mean, count) => Math.Abs(count - mean)).Sum();
        Assert.InRange(outlooks.Select((outlook, i) => Math.Abs(counts[i] - outlook.Count.Quantiles[1].Value)).Sum() / oracle, 1, 1.2);
    }

    [Fact]
    public void A_window_holds_its_end_and_a_rows_own_count()
    {
        StreamEvent[] rows = [.. Enumerable.Range(0, 200).Select(i => new StreamEvent("a", new(Start + (i * 10 * Second))) { Count = 7 })];

        OutlookRecord[] outlooks = Replay([.. rows, rows[^1] with { Count = 1000 }]);

        Assert.Equal(rows[..^1].Select(row => row.Time), outlooks.Select(outlook => outlook.Time));
        Assert.All(outlooks[^1].Count.Quantiles, quantile => Assert.Equal(7, quantile.Value));
        Assert.Equal(7, outlooks[^1].Count.Mean, 0.1);
        Assert.Null(outlooks[^1].Volume);
    }

    [Fact]
    public void A_burst_on_every_minute_is_foreseen()
    {
        StreamEvent[] events =
            [.. Streams.Poisson(6000, start: Start).Of().Select(item => item with { Count = SecondOfMinute(item.Time) < 10 ? 20 : 1 })];

        OutlookRecord[] outlooks = Replay(events)[^60..];

        Assert.All(outlooks, outlook => Assert.InRange(outlook.Count.Mean / (SecondOfMinute(outlook.Time) < 10 ? 200 : 10), 0.6, 1.5));

        static long SecondOfMinute(EventTime time) => time.Nanoseconds / Second % 60;
    }

    [Theory]
    [InlineData(10, 600)]
    [InlineData(3600, 3600)]
    public void Outlooks_stop_after_ten_quiet_minutes_or_one_horizon_and_return_with_the_key(double horizon, double lastAfter)
    {
        long back = Start + (86_400 * Second) + 1;
        StreamEvent[] events = new[] { Start - Second, Start, back, back + (long)(horizon * Second) }.Of();

        OutlookRecord[] outlooks = Replay(events, Options with { HorizonSeconds = [horizon] });

        IEnumerable<double> expected = Enumerable.Range(0, 1 + (int)(lastAfter / horizon)).Select(window => window * horizon);
        Assert.Equal([.. expected, 86_400 + horizon], outlooks.Select(outlook => outlook.Time.SecondsSince(new(Start))));
    }

    [Fact]
    public void Cutting_the_events_short_or_adding_a_key_changes_no_outlook()
    {
        StreamEvent[] events = Wandering(windows: 200).Events;
        PipelineOptions options = Options with { HorizonSeconds = [0.1, 10, 60] };
        string[] whole = [.. Replay(events, options).Select(outlook => outlook.ToJson())];

        string[] cut = [.. Replay(events[..(events.Length / 2)], options).Select(outlook => outlook.ToJson())];
        StreamEvent[] other = [.. Streams.Poisson(1500, start: Start).Of("b").Where(item => item.Time.SecondsSince(events[^1].Time) < 0)];

        Assert.InRange(cut.Length, 1000, whole.Length - 1000);
        Assert.Equal(whole[..cut.Length], cut);
        Assert.Equal(whole, Replay(Streams.Interleave(events, other), options).Where(one => one.Key == "a").Select(one => one.ToJson()));
    }

    [Fact]
    public void A_negative_mark_withholds_the_volume_for_a_day()
    {
        StreamEvent[] events =
        [
            .. Enumerable.Range(0, 300).Select(i => new StreamEvent("a", new(Start + (i * 600 * Second))) { Mark = i == 61 ? -5 : 5 }),
        ];

        OutlookRecord[] outlooks = Replay(events, Options with { HorizonSeconds = [3600] });

        Assert.Equal(Enumerable.Range(11, 24), outlooks.Index().Where(one => one.Item.Volume is null).Select(one => one.Index));
        Assert.Equal(30, outlooks[^1].Volume.Quantiles[1].Value, 1.0);
    }

    [Fact]
    public void Extreme_counts_and_marks_give_finite_ordered_numbers()
    {
        Random random = new(1);
        double[] counts = [0, 0.25, 1, 1e15];
        double[] marks = [0, 1e-300, 1, double.MaxValue, double.NaN];
        StreamEvent[] events =
        [
            .. Streams.Poisson(3000, meanSeconds: 20).Of()
                .Select(item => item with { Count = random.GetItems(counts, 1)[0], Mark = random.GetItems(marks, 1)[0] }),
        ];

        OutlookRecord[] outlooks = Replay(events, Options with { Quantiles = [1e-9, 0.5, 1 - 1e-9] });

        Assert.All(outlooks, outlook => Assert.InRange(outlook.NoEvent, 0, 1));
        Assert.All(
            outlooks.SelectMany(outlook => (OutlookTotal[])[outlook.Count, outlook.Volume ?? outlook.Count]),
            total =>
            {
                Assert.InRange(total.Mean, 0, double.MaxValue);
                Assert.InRange(total.Quantiles[0].Value, 0, total.Quantiles[1].Value);
                Assert.InRange(total.Quantiles[2].Value, total.Quantiles[1].Value, double.MaxValue);
            });
    }

    [Fact]
    public void A_quiet_live_key_gets_its_outlooks_from_the_clock_but_none_while_its_source_is_behind()
    {
        using LiveRig rig = new(Options);
        rig.Send(new StreamEvent("a", EventTime.From(rig.Time.GetUtcNow())));

        rig.Wait(25, caughtUp: false);
        Assert.Empty(rig.Records.OfType<OutlookRecord>());
        rig.Wait(0.25);
        Assert.Equal(3, rig.Records.OfType<OutlookRecord>().Count());
        rig.Wait(6);
        Assert.Equal(4, rig.Records.OfType<OutlookRecord>().Count());
    }

    [Fact]
    public void A_restored_key_goes_on_with_the_same_outlooks_and_takes_up_a_new_horizon()
    {
        StreamEvent[] events = Wandering(windows: 150).Events;
        using LiveRig unbroken = new(Options, hasBacklog: true);
        using LiveRig restored = new(Options with { HorizonSeconds = [60, 10] }, hasBacklog: true);
        unbroken.Send(events[..1000]).Checkpoint();
        unbroken.Records.Clear();
        restored.Offset = unbroken.Offset;
        restored.Engine.Restore("a", unbroken.Snapshots["a"]);

        unbroken.Send(events[1000..]);
        restored.Send(events[1000..]);

        ILookup<double, string> after = restored.Records.OfType<OutlookRecord>().ToLookup(one => one.Horizon, one => one.ToJson());
        Assert.Equal(unbroken.Records.OfType<OutlookRecord>().Select(outlook => outlook.ToJson()), after[10]);
        Assert.NotEmpty(after[60]);
    }

    [Fact]
    public void Three_horizons_save_in_the_same_room_however_long_they_run()
    {
        int[] bytes = [.. ((int[])[100, 1500]).Select(SavedBytes)];

        Assert.InRange(bytes[1], 0, Math.Min(1.2 * bytes[0], 12_000));

        static int SavedBytes(int windows)
        {
            using LiveRig rig = new(Options with { HorizonSeconds = [1, 10, 60] }, hasBacklog: true);
            return StateCodec.Write(rig.Send(Wandering(windows).Events).Engine.Table.Find("a").Outlooks.Saved).Length;
        }
    }

    /// <summary>Stamps of one to three events with marks, at a rate whose log wanders. Also each window's expected count.</summary>
    internal static (StreamEvent[] Events, double[] Means) Wandering(int windows)
    {
        Random random = new(1);
        List<StreamEvent> events = [];
        double[] means = new double[windows];
        double logRate = 0;
        for (int window = 0; window < windows; window++)
        {
            logRate = (0.995 * logRate) + Normal.Sample(random, 0, 0.08);
            means[window] = 16 * Math.Exp(logRate);
            IEnumerable<long> stamps = new long[Poisson.Sample(random, means[window] / 2)]
                .Select(_ => Start + (window * 10 * Second) + random.NextInt64(1, 10 * Second));
            events.AddRange(
                stamps.Order().Of()
                    .SelectMany(item => Enumerable.Repeat(item, random.Next(1, 4)))
                    .Select(item => item with { Mark = LogNormal.Sample(random, 5, 1) }));
        }

        return ([.. events], means);
    }

    private static OutlookRecord[] Replay(StreamEvent[] events, PipelineOptions options = null)
    {
        options = (options ?? Options) with { Emit = RecordKinds.Outlooks };
        using Engine engine = Engine.InEventTime(options, sorted: true, new ScriptedPool());
        return [.. engine.Process(new([.. events.Select(item => new InputItem(item))]), emit: null).Published.Cast<OutlookRecord>()];
    }

    private static void AssertCalibrated(OutlookTotal[] forecasts, double[] totals)
    {
        foreach ((int index, TotalQuantile quantile) in forecasts[0].Quantiles.Index())
        {
            double[] excess = [.. totals.Zip(forecasts, (total, forecast) => total - forecast.Quantiles[index].Value)];
            double below = excess.Count(one => one < 0) / (double)excess.Length;
            Assert.InRange(quantile.Level, below - 0.015, below + (excess.Count(one => one == 0) / (double)excess.Length) + 0.015);
        }

        Assert.Equal(1, forecasts.Sum(forecast => forecast.Mean) / totals.Sum(), 0.03);
    }
}
