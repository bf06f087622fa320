using StreamMtd.Online;
using StreamMtd.Web;

namespace StreamMtd.Tests.Web;

public sealed class HistoryTests
{
    private static readonly TimelineSpan FiveMinutes = TimelineSpan.All[0];

    private readonly Dashboard _dashboard = new();

    [Fact]
    public void A_full_key_allocates_nothing_for_further_samples_and_records()
    {
        ForecastRecord[] forecasts = [.. Enumerable.Range(0, 20_000).Select(index => Made.Forecast("k", index * 200))];
        Observe(forecasts.AsSpan(..1000));

        long start = GC.GetAllocatedBytesForCurrentThread();
        Observe(forecasts.AsSpan(1000..));

        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - start);

        void Observe(Span<ForecastRecord> records)
        {
            foreach (ForecastRecord forecast in records)
            {
                _dashboard.Observe(new CountSample("k", forecast.Time, 1, 1, 1));
                _dashboard.Observe(forecast);
            }
        }
    }

    [Fact]
    public void A_key_with_twenty_events_allocates_little_however_long_it_is_quiet()
    {
        Follow("loads the code");

        long start = GC.GetAllocatedBytesForCurrentThread();
        Follow("k");

        // This includes the arrays that it has outgrown.
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - start, 100, 1300);
        Assert.Equal(20, _dashboard.Activity("k", TimelineSpan.All[2]).Sum());

        void Follow(string key)
        {
            for (int second = 0; second < 50_000; second++)
            {
                _dashboard.Observe(
                    Made.Sample(key, second, count: second < 2000 && second % 100 == 0 ? 1 : 0, expectedRate: 1.0 / (second + 1)));
            }
        }
    }

    [Fact]
    public void A_forgotten_key_that_returns_starts_afresh()
    {
        _dashboard.Observe(Made.Sample("k", 0, count: 5));
        _dashboard.Forget("k");
        _dashboard.Observe(Made.Sample("k", 1, count: 2));

        Assert.Equal([2], _dashboard.Activity("k", FiveMinutes));
    }

    [Fact]
    public void The_mean_intensity_of_a_bursty_stream_is_its_rate()
    {
        Start("k");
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
        Start("k");
        foreach (int second in Enumerable.Range(0, 1000).Where(second => second is not (900 or 901)))
        {
            _dashboard.Observe(Made.Forecast("k", start + second));
        }

        Timeline timeline = _dashboard.Find("k").Timeline(FiveMinutes);
        Assert.Equal(Enumerable.Range(350, 150).Select(step => start + (2 * step)), timeline.Times);
        Assert.Equal(Enumerable.Range(350, 150).Select(step => step == 450 ? 0 : 2), timeline.Events);
        Assert.Equal([100], Enumerable.Range(0, 150).Where(row => float.IsNaN(timeline.Intensity[row])));
        Assert.Equal(998, _dashboard.Find("k").Timeline(TimelineSpan.All[1]).Events.Sum());
    }

    [Fact]
    public void Reading_between_records_changes_nothing()
    {
        Start("read", "unread");
        for (int index = 0; index < 40; index++)
        {
            _dashboard.Observe(Made.Forecast("read", index / 4.0, intensity: index + 1));
            _dashboard.Observe(Made.Forecast("unread", index / 4.0, intensity: index + 1));
            _dashboard.Find("read").Timeline(FiveMinutes);
        }

        Assert.Equal(_dashboard.Find("unread").Timeline(FiveMinutes).Intensity, _dashboard.Find("read").Timeline(FiveMinutes).Intensity);
    }

    [Fact]
    public void A_clock_that_leaps_back_starts_the_span_afresh()
    {
        Start("k");
        _dashboard.Observe(Made.Forecast("k", 1e9));
        _dashboard.Observe(Made.Forecast("k", 100));

        Assert.Equal([100], _dashboard.Find("k").Timeline(FiveMinutes).Times);
    }

    [Fact]
    public void Ticks_do_not_push_out_the_events_of_a_slow_key()
    {
        Start("k");
        for (int second = 0; second < 24 * 3600; second++)
        {
            _dashboard.Observe(second % 3600 == 0 ? Made.Forecast("k", second, wait: 3600) : Made.Tick("k", second, second % 3600));
        }

        Timeline latest = _dashboard.Find("k").Timeline(null);
        Assert.Equal(24, latest.Events.Sum());
        Assert.Equal((24 * 3600) - 1, latest.Times[^1]);
    }

    [Fact]
    public void A_key_is_in_the_state_of_its_most_urgent_alert()
    {
        AlertRecord threshold = Made.Alert("k", "1", AlertState.Firing, AlertKind.Threshold);
        AlertRecord silence = Made.Alert("k", "2", AlertState.Firing, AlertKind.Silence);

        Assert.Equal(["threshold", "silence", "normal"], [StateWith(threshold), StateWith(threshold, silence), StateWith()]);

        static string StateWith(params AlertRecord[] firing) => new KeySummary("k", 200, Model: 1, null, null, firing).State;
    }

    [Fact]
    public void The_engines_answer_does_not_bring_back_an_alert_that_resolved_meanwhile()
    {
        _dashboard.Observe(Made.Alert("k", "over", AlertState.Resolved));
        AlertRecord[] firing = [Made.Alert("k", "over", AlertState.Firing), Made.Alert("k", "on", AlertState.Firing)];

        AlertRecord[] alerts = _dashboard.Find("k").Alerts(firing);

        Assert.Equal([("on", AlertState.Firing), ("over", AlertState.Resolved)], alerts.Select(alert => (alert.Id, alert.State)));
    }

    [Fact]
    public void A_record_that_was_held_for_thinning_does_not_bring_back_a_forgotten_key()
    {
        Start("k");
        _dashboard.Forget("k");
        _dashboard.Observe(Made.Forecast("k", 1));
        _dashboard.Observe(Made.Tick("k", 2, elapsed: 1));

        Assert.Empty(_dashboard.Keys);
    }

    [Fact]
    public void Ticks_have_no_endogeneity_until_a_forecast_gives_it()
    {
        Start("k");
        _dashboard.Observe(Made.Tick("k", 1, elapsed: 1));
        _dashboard.Observe(Made.Forecast("k", 2));
        _dashboard.Observe(Made.Tick("k", 3, elapsed: 1));

        Assert.Equal([float.NaN, 0.6f, 0.6f], _dashboard.Find("k").Timeline(null).Endogeneity);
    }

    [Fact]
    public void Calibration_forgets_old_waits_and_ignores_breaks()
    {
        Start("k");
        for (int index = 0; index < 40_000; index++)
        {
            _dashboard.Observe(Made.Forecast("k", index, pit: index < 20_000 ? 0 : 1));
            _dashboard.Observe(Made.Forecast("k", index, pit: 0.5, isBreak: true));
        }

        double[] counts = _dashboard.Find("k").Calibration();
        Assert.InRange(counts[^1] / counts.Sum(), 0.99, 1);
    }

    /// <summary>A key's history starts with a sample, as it does behind an engine.</summary>
    private void Start(params string[] keys) => Array.ForEach(keys, key => _dashboard.Observe(Made.Sample(key, 0)));
}
