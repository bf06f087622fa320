using StreamMtd.Online;
using StreamMtd.Web;

namespace StreamMtd.Tests.Web;

public sealed class HistoryTests
{
    private static readonly TimelineSpan FiveMinutes = TimelineSpan.All[0];

    private readonly Dashboard _dashboard = new();

    [Fact]
    public void A_key_costs_under_19_KB_beside_its_model_and_further_records_cost_nothing()
    {
        ForecastRecord[] forecasts = [.. Enumerable.Range(0, 20_000).Select(index => Made.Forecast("k", index * 10))];
        ModelRecord model = Made.Model("k", 0);
        _dashboard.Observe(Made.Model("loads the code", 0));
        _dashboard.Observe(Made.Forecast("loads the code", 0));

        long start = GC.GetAllocatedBytesForCurrentThread();
        _dashboard.Observe(model);
        long first = GC.GetAllocatedBytesForCurrentThread();
        foreach (ForecastRecord forecast in forecasts)
        {
            _dashboard.Observe(forecast);
        }

        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - first);
        Assert.InRange(first - start, 10_000, 19_000);
    }

    [Fact]
    public void The_mean_intensity_of_a_bursty_stream_is_its_rate()
    {
        // Lomax(1, 3) waits have the hazard 3 / (1 + x) and the rate 2, where the plain mean of that hazard at events is 2.25.
        var random = new Random(1);
        double time = 0;
        while (time < 5990)
        {
            double wait = Math.Pow(1 - random.NextDouble(), -1.0 / 3) - 1;
            _dashboard.Observe(Made.Forecast("k", time += wait, intensity: 3 / (1 + wait)));
        }

        Timeline day = _dashboard.Find("k").Timeline(TimelineSpan.All[2]);
        Assert.Equal(2, day.Intensity.Average(), tolerance: 0.03);
        Assert.Equal(2, day.Events.Sum() / 6000.0, tolerance: 0.06);
    }

    [Theory]
    [InlineData(1_700_000_000)]
    [InlineData(-500)]
    public void A_span_keeps_its_latest_buckets_and_an_empty_one_has_no_intensity(double start)
    {
        foreach (int second in Enumerable.Range(0, 1000).Where(second => second is not (900 or 901)))
        {
            _dashboard.Observe(Made.Forecast("k", start + second));
        }

        Timeline timeline = _dashboard.Find("k").Timeline(FiveMinutes);
        Assert.Equal(Enumerable.Range(350, 150).Select(step => start + (2 * step)), timeline.Times);
        Assert.Equal(Enumerable.Range(350, 150).Select(step => step == 450 ? 0 : 2), timeline.Events);
        Assert.Equal([100], Enumerable.Range(0, 150).Where(row => float.IsNaN(timeline.Intensity[row])));
        Assert.Equal(998, _dashboard.Activity("k", TimelineSpan.All[1]).Sum());
    }

    [Fact]
    public void Reading_between_records_changes_nothing()
    {
        for (int index = 0; index < 40; index++)
        {
            _dashboard.Observe(Made.Forecast("read", index / 4.0, intensity: index + 1));
            _dashboard.Observe(Made.Forecast("unread", index / 4.0, intensity: index + 1));
            _dashboard.Activity("read", FiveMinutes);
        }

        Assert.Equal(_dashboard.Find("unread").Timeline(FiveMinutes).Intensity, _dashboard.Find("read").Timeline(FiveMinutes).Intensity);
    }

    [Fact]
    public void A_clock_that_leaps_back_starts_the_span_afresh()
    {
        _dashboard.Observe(Made.Forecast("k", 1e9));
        _dashboard.Observe(Made.Forecast("k", 100));

        Assert.Equal([100], _dashboard.Find("k").Timeline(FiveMinutes).Times);
    }

    [Fact]
    public void Ticks_do_not_push_out_the_events_of_a_slow_key()
    {
        for (int second = 0; second < 30 * 3600; second++)
        {
            _dashboard.Observe(second % 3600 == 0 ? Made.Forecast("k", second, wait: 3600) : Made.Tick("k", second, second % 3600));
        }

        Timeline latest = _dashboard.Find("k").Timeline(null);
        Assert.Equal(30, latest.Events.Sum());
        Assert.Equal((30 * 3600) - 1, latest.Times[^1]);
    }

    [Fact]
    public void A_key_is_in_the_state_of_its_most_urgent_alert_until_each_has_resolved()
    {
        _dashboard.Observe(Made.Model("k", 0));

        Assert.Equal("threshold", After(Made.Alert("k", "1", AlertState.Firing, AlertKind.Threshold)));
        Assert.Equal("silence", After(Made.Alert("k", "2", AlertState.Firing, AlertKind.Silence)));
        Assert.Equal("threshold", After(Made.Alert("k", "2", AlertState.Resolved, AlertKind.Silence)));
        Assert.Equal("normal", After(Made.Alert("k", "1", AlertState.Resolved, AlertKind.Threshold)));

        string After(AlertRecord alert)
        {
            _dashboard.Observe(alert);
            return _dashboard.Rows().Single().State;
        }
    }

    [Fact]
    public void Adopting_a_restored_key_does_not_bring_back_an_alert_that_resolved_meanwhile()
    {
        _dashboard.Observe(Made.Alert("k", "over", AlertState.Resolved));
        _dashboard
            .Find("k")
            .Adopt(
                Made.Model("k", 0, version: 9),
                0.5,
                [Made.Alert("k", "over", AlertState.Firing), Made.Alert("k", "on", AlertState.Firing)]);

        Assert.Equal("on", Assert.Single(_dashboard.Find("k").Firing).Id);
    }

    [Fact]
    public void Calibration_forgets_old_waits_and_ignores_breaks()
    {
        for (int index = 0; index < 40_000; index++)
        {
            _dashboard.Observe(Made.Forecast("k", index, pit: index < 20_000 ? 0 : 1));
            _dashboard.Observe(Made.Forecast("k", index, pit: 0.5, isBreak: true));
        }

        double[] counts = _dashboard.Find("k").Calibration();
        Assert.InRange(counts[^1] / counts.Sum(), 0.99, 1);
    }
}
