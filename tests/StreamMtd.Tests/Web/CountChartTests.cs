using StreamMtd.Online;
using StreamMtd.Web;

namespace StreamMtd.Tests.Web;

public sealed class CountChartTests
{
    private static readonly TimelineSpan FiveMinutes = TimelineSpan.Counted[0];

    private readonly KeyHistory _history = new("k");

    // The first stays among a key's early samples, and the second goes on into its buffers.
    [Theory]
    [InlineData(10, 1_700_000_040)]
    [InlineData(300, -1200)]
    public void Each_step_has_its_events_and_the_integral_of_the_expected_rate(int samples, int start)
    {
        Random random = new(1);
        double[] counted = new double[120];
        double[] expected = new double[120];
        int second = 0;
        for (int sample = 0; sample < samples; sample++)
        {
            int count = random.Next(sample < 50 ? 1 : 0, 3);
            int rate = random.Next(4);
            _history.Observe(Made.Sample("k", start + second, count, rate));
            counted[second / 30] += count;
            for (int gap = random.Next(6000 / samples); gap > 0; gap--)
            {
                expected[second++ / 30] += rate;
            }
        }

        _history.Observe(Made.Sample("k", start + second, count: 0));

        Series<CountStep> series = _history.Counts(TimelineSpan.Counted[1]);
        Assert.Equal(start, series.TimeOf(0));
        Assert.Equal(counted[..((second / 30) + 1)], series.Steps.Select(step => (double)step.Count));
        Assert.Equal(expected[..((second / 30) + 1)], series.Steps.Select(step => Math.Round(step.Expected, 2)));
    }

    [Fact]
    public void A_small_key_keeps_the_expected_total_of_a_gap_in_which_the_rate_changed()
    {
        for (int second = 0; second <= 100; second++)
        {
            _history.Observe(Made.Sample("k", second, count: second == 0 ? 1 : 0, expectedRate: second));
        }

        Assert.Equal(4950, _history.Counts(FiveMinutes).Steps.Sum(step => step.Expected), tolerance: 0.1);
    }

    [Fact]
    public void A_gap_of_a_century_is_empty_steps_under_a_band_that_carries_on()
    {
        _history.Observe(Made.Sample("k", 0, expectedRate: 10));
        _history.Observe(Made.Sample("k", 3e9, count: 0));

        CountChart chart = _history.CountChart(FiveMinutes);

        Assert.Equal(new double[150], chart.Counted);
        Assert.All(chart.Expected[1..^1], expected => Assert.Equal(20, expected));
        Assert.Equal(3e9, chart.Times[^1]);
    }

    [Fact]
    public void A_step_goes_on_counting_past_the_precision_of_a_float()
    {
        for (int sample = 0; sample < 100; sample++)
        {
            _history.Observe(Made.Sample("k", 0, count: 1 << 20));
        }

        for (int sample = 0; sample < 1024; sample++)
        {
            _history.Observe(Made.Sample("k", 1));
        }

        Assert.All(TimelineSpan.Counted, span => Assert.Equal((100 << 20) + 1024, _history.Counts(span).Steps.Single().Count));
    }

    [Fact]
    public void A_clock_that_goes_back_starts_the_counts_afresh()
    {
        _history.Observe(Made.Sample("k", 1000));
        _history.Observe(Made.Sample("k", 100, count: 7));

        Assert.Equal([7], _history.CountChart(FiveMinutes).Counted);
    }

    [Theory]
    [InlineData(5, "5m")]
    [InlineData(60, "1h")]
    [InlineData(420, "24h")]
    [InlineData(3600, "24h")]
    [InlineData(86_400, "30d")]
    public void Steady_totals_are_level_bars_in_a_span_that_suits_them(int period, string span)
    {
        for (int row = 0; row < 500; row++)
        {
            _history.Observe(Made.Sample("k", row * period, count: 1000, expectedRate: 1000.0 / period));
        }

        CountChart chart = _history.CountChart(_history.SuitableSpan());

        Assert.InRange(chart.Times.Length, 19, 150);
        Assert.Equal(span, _history.SuitableSpan().Name);
        Assert.All(Enumerable.Range(1, chart.Times.Length - 2), row => Assert.Equal(chart.Expected[row], chart.Counted[row], 1.0));
    }

    [Fact]
    public void A_missed_beat_is_an_empty_bar()
    {
        foreach (int minute in Enumerable.Range(0, 100).Where(minute => minute != 90))
        {
            _history.Observe(Made.Sample("k", 60 * minute, expectedRate: 1 / 60.0));
        }

        CountChart chart = _history.CountChart(TimelineSpan.Counted[1]);

        Assert.Equal([60 * 90], chart.Times.Where((_, row) => chart.Counted[row] == 0));
    }

    [Theory]
    [InlineData(8, 0)]
    [InlineData(500, 0)]
    [InlineData(30, 0.5)]
    [InlineData(5000, 0.2)]
    public void The_band_holds_about_nine_ordinary_steps_in_ten_and_an_outage_does_not_widen_it(double mean, double logSpread)
    {
        const int Ordinary = 2000;
        Random random = new(2);
        CountStep[] steps =
        [
            .. Enumerable.Range(0, 2 * Ordinary).Select(row => Step(row < Ordinary, mean * (1 + (0.4 * Math.Sin(row / 50.0))))),
        ];

        CountChart chart = CountChart.Of(new(1, 0, steps), [Made.Alert("k", "1", AlertState.Firing, since: Ordinary)]);

        Assert.InRange(Enumerable.Range(1, Ordinary - 1).Count(IsInside) / (Ordinary - 1.0), 0.87, 0.94);
        Assert.DoesNotContain(Enumerable.Range(Ordinary, Ordinary), IsInside);

        bool IsInside(int row) => chart.Low[row] <= chart.Counted[row] && chart.Counted[row] <= chart.High[row];

        // A Poisson count whose mean varies log-normally.
        CountStep Step(bool isUp, double expected)
        {
            double normal = Math.Sqrt(2 * Exponential()) * Math.Cos(Math.Tau * random.NextDouble());
            double left = isUp ? expected * Math.Exp((logSpread * normal) - (logSpread * logSpread / 2)) : 0;
            int count = 0;
            while ((left -= Exponential()) > 0)
            {
                count++;
            }

            return new(count, (float)expected);
        }

        double Exponential() => -Math.Log(1 - random.NextDouble());
    }
}
