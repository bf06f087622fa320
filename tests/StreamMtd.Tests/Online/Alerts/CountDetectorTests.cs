using StreamMtd.Model;
using StreamMtd.Online;
using static StreamMtd.Tests.Online.Alerts.Traffic;

namespace StreamMtd.Tests.Online.Alerts;

public class CountDetectorTests
{
    [Theory]
    [InlineData(0.002, 60)]
    [InlineData(0.5, 28)]
    [InlineData(100, 0.25)]
    public void A_steady_key_keeps_the_default_budget_at_any_volume(double rate, double days) =>
        Assert.InRange(Watch(Poisson(days * Day, rate)).Fired().Length, 0, Math.Floor(days / 7));

    [Fact]
    public void A_shorter_budget_is_more_sensitive_and_is_kept_on_a_rate_that_wanders()
    {
        Random random = new(2);
        double[] levels = [.. Enumerable.Range(0, 28 * 288).Select(_ => Math.Min(1, 0.02 / Math.Pow(1 - random.NextDouble(), 0.5)))];
        int Spikes(double budget, double after = 0) =>
            Watch(
                    Poisson(28 * Day, 1, time => levels[(int)(time / 300)]),
                    AlertOptions.None with
                    {
                        SpikeBudget = Extent.OfSeconds(budget),
                    })
                .Fired(after)
                .Length;

        // A key is held to its budget once it has seen that much time.
        Assert.InRange(Spikes(7 * Day, after: 7 * Day), 0, 3);
        Assert.InRange(Spikes(7 * Day), 0, 8);
        Assert.InRange(Spikes(6 * Hour), Spikes(7 * Day) + 5, 28 * 4);
    }

    [Fact]
    public void A_spike_gives_the_events_that_were_counted_against_those_expected()
    {
        double[] times = [.. Poisson(3 * Hour, 10, time => time.Within(2 * Hour, Minute) ? 10 : 2).Select(Math.Floor)];
        List<AlertRecord> alerts = Watch(times);

        Assert.Equal(
            [(AlertKind.Spike, AlertState.Firing), (AlertKind.Spike, AlertState.Resolved)],
            alerts.Select(alert => (alert.Kind, alert.State)));
        AlertRecord spike = alerts[0];
        Assert.InRange(spike.At() - (2 * Hour), 0, 10);
        Assert.Equal(times.Count(time => time.Within(spike.At() - spike.Span.Value, spike.Span.Value)), spike.Observed);
        Assert.Equal(2, spike.Expected.Value / spike.Span.Value, 0.1);
        Assert.Contains($"{spike.Observed} events in", spike.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_drop_that_deepens_into_silence_is_told_again_and_its_backlog_is_no_spike()
    {
        static double Rate(double time) =>
            (time - (5 * Hour)) switch
            {
                < 0 => 4,
                < 600 => 0.9,
                < 1800 => 0,
                < 1860 => 30,
                _ => 4,
            };
        List<AlertRecord> alerts = Watch(Poisson(7 * Hour, 30, Rate));

        Assert.Equal([AlertKind.Drop, AlertKind.Drop, AlertKind.Silence, AlertKind.Silence], alerts.Select(alert => alert.Kind));
        Assert.InRange(alerts[0].At() - (5 * Hour), 0, 90);
        Assert.InRange(alerts[2].At() - (5 * Hour), 600, 690);
        Assert.InRange(alerts[3].At() - (5 * Hour), 1800, 3600);
    }

    [Fact]
    public void A_young_key_that_falls_does_not_flap_and_in_time_takes_the_fall_as_usual()
    {
        List<AlertRecord> alerts = Watch(Poisson(6 * Hour, 1, time => time < 200 ? 1 : 0.1));

        Assert.Equal(2, alerts.Count);
        Assert.InRange(alerts[0].At(), 200, 320);
        Assert.Contains("now counts as usual", alerts[1].Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_rise_for_good_is_one_alert_that_resolves() =>
        Assert.Equal(
            [AlertState.Firing, AlertState.Resolved],
            Watch(Poisson(8 * Hour, 10, time => time < Hour ? 2 : 10)).Select(alert => alert.State));

    [Theory]
    [InlineData(0)]
    [InlineData(0.15)]
    [InlineData(8)]
    public void An_incident_does_not_hide_the_same_one_later(double factor)
    {
        double Rate(double time) => time.Within(4 * Hour, 1200) || time.Within(9 * Hour, 1200) ? factor : 1;
        Assert.Equal([4, 9], Watch(Poisson(10 * Hour, 8, Rate)).Fired().Select(alert => (int)(alert.At() / Hour)));
    }

    [Fact]
    public void A_first_weekend_pages_no_one() => Assert.Empty(Watch(Poisson(7 * Day, 0.1, Office)).Fired(after: 5 * Day));

    [Fact]
    public void A_burst_at_night_is_seen_though_it_stays_under_the_days_rate()
    {
        static double Usual(double time) => 0.03 + Math.Pow(Math.Sin(Math.PI * time / Day), 4);
        double start = (9 * Day) + (0.5 * Hour);
        AlertRecord burst = Assert.Single(
            Watch(Poisson(10 * Day, 1.03, time => Usual(time) * (time.Within(start, 900) ? 6 : 1))).Fired(after: 4 * Day));
        Assert.InRange(burst.At() - start, 0, 600);
    }

    // New York's clocks went forward on 10 March 2024, the stream's seventh day, and back on 3 November.
    [Theory]
    [InlineData(-21, 35)]
    [InlineData(217, 35)]
    public void Days_follow_the_users_zone_across_a_clock_change(int firstDay, int days)
    {
        TimeZoneInfo zone = TimeZoneInfo.FindSystemTimeZoneById("America/New_York");
        double Local(double time) =>
            time + zone.GetUtcOffset(WatchedKey.Start.AddSeconds(time).ToDateTimeOffset()).TotalSeconds + (700 * Day);
        double[] times =
        [
            .. Poisson(days * Day, 0.1, time => Office(Local(time + (firstDay * Day)))).Select(time => time + (firstDay * Day)),
        ];

        Assert.Empty(Watch(times, new() { TimeZone = zone }, until: times[^1]).Fired(after: (firstDay + 20) * Day));
        Assert.NotEmpty(Watch(times, until: times[^1]).Fired(after: (firstDay + 20) * Day));
    }

    [Fact]
    public void Daily_totals_with_quiet_weekends_get_their_spike_and_their_drop()
    {
        Random random = new(1);
        double Total(int day) =>
            (day % 7 < 5 ? 1000 : 450)
            * (0.9 + (0.2 * random.NextDouble()))
            * day switch
            {
                30 => 5,
                44 => 0.1,
                _ => 1,
            };
        var alerts = Watch(Enumerable.Range(0, 60).Select(day => (day * Day, Math.Round(Total(day)))));
        Assert.Equal([(AlertKind.Spike, 30), (AlertKind.Drop, 44)], alerts.Fired().Select(alert => (alert.Kind, (int)(alert.At() / Day))));
    }

    [Fact]
    public void Rows_that_count_nothing_are_a_silence()
    {
        var rows = Enumerable.Range(0, 400).Select(row => (row * Minute, row is >= 300 and < 330 ? 0 : 50.0 + (row % 7)));
        AlertRecord silence = Assert.Single(Watch(rows).Fired());
        Assert.Equal(AlertKind.Silence, silence.Kind);
        Assert.InRange(silence.At() / Minute, 300, 304);
    }

    [Fact]
    public void A_restart_forgets_no_weekly_pattern_and_the_state_stays_small()
    {
        double lost = (30 * Day) + (11 * Hour);
        double[] times = [.. Poisson(35 * Day, 0.1, time => time.Within(lost, Hour) ? 0 : Office(time))];
        List<AlertRecord> unbroken = Watch(times);
        Assert.InRange(Assert.Single(unbroken.Fired(after: 14 * Day), alert => alert.Kind == AlertKind.Silence).At() - lost, 0, 900);
        Assert.Equal(unbroken.Select(alert => alert.ToJson()), Watch(times, restartEvery: 97).Select(alert => alert.ToJson()));

        DrivenAlerts key = new("key", new(), _ => { });
        Array.ForEach(times.Events(), item => key.State.OnCount(item.Time, 1));
        Assert.InRange(key.Save().Length, 5000, 16_000);
    }

    [Fact]
    public void A_gap_of_centuries_and_a_clock_that_goes_back_leave_it_working()
    {
        double[] day = [.. Poisson(Hour, 1)];
        List<AlertRecord> alerts = Watch([.. day, 200 * 365 * Day, .. day], until: 2 * Hour);
        Assert.Equal([AlertState.Firing, AlertState.Resolved, AlertState.Firing], alerts.Select(alert => alert.State));
    }
}
