using System.Text.Json;
using StreamMtd.Model;
using StreamMtd.Online;
using static StreamMtd.Tests.Online.Alerts.Traffic;

namespace StreamMtd.Tests.Online.Alerts;

public class IncidentTests
{
    [Theory]
    [InlineData(6, AlertKind.Spike, "count")]
    [InlineData(0.2, AlertKind.Drop, "count")]
    [InlineData(0, AlertKind.Silence, "gap")]
    public void An_alert_gives_its_rule_and_score_and_ends_with_the_trouble(double factor, AlertKind kind, string rule)
    {
        const double End = (5 * Hour) + 1200;
        List<AlertRecord> alerts = Watch(Poisson(8 * Hour, 12, time => time.Within(5 * Hour, 1200) ? 2 * factor : 2));

        Assert.Equal([(kind, rule), (kind, rule)], alerts.Select(alert => (alert.Kind, alert.Rule)));
        Assert.InRange(alerts[0].Score.Value, alerts[0].Threshold.Value, double.MaxValue);
        Assert.Null(alerts[0].Until);
        Assert.Equal(End, alerts[1].Until.Value.SecondsSince(WatchedKey.Start), tolerance: 15);
        Assert.InRange(alerts[1].At() - End, 0, 11 * Minute);

        JsonElement written = JsonElement.Parse(alerts[1].ToJson());
        Assert.Equal(rule, written.Text("rule"));
        Assert.Equal(alerts[1].Until.ToString(), written.Text("until"));
        Assert.Equal(alerts[0].Score.Value, written.Number("score"), tolerance: 0.01);
        Assert.Equal(alerts[0].Threshold.Value, written.Number("threshold"), tolerance: 0.01);
    }

    [Fact]
    public void An_incident_that_recurs_every_third_day_keeps_firing()
    {
        // Each is at another hour, so that it is no pattern.
        double[] starts = [.. Enumerable.Range(1, 12).Select(index => (index * 3 * Day) + (index * 7 % 24 * Hour))];
        double Rate(double time) => starts.Any(start => time.Within(start, 1200)) ? 0.5 : 0.1;
        AlertRecord[] fired = Watch(Poisson(38 * Day, 0.5, Rate)).Fired(after: Day);

        Assert.Equal(starts.Length, fired.Length);
        Assert.All(starts.Zip(fired), pair => Assert.InRange(pair.Second.At() - pair.First, 0, 5 * Minute));
    }

    [Fact]
    public void A_far_worse_spike_is_told_while_a_mild_one_is_open()
    {
        static double Rate(double time) => time.Within(5.5 * Hour, 300) ? 60 : time.Within(5 * Hour, Hour) ? 4 : 2;
        List<AlertRecord> alerts = Watch(Poisson(8 * Hour, 60, Rate));

        Assert.Equal([AlertState.Firing, AlertState.Resolved, AlertState.Firing, AlertState.Resolved], alerts.Select(alert => alert.State));
        Assert.InRange(alerts[2].At() - (5.5 * Hour), 0, 30);
    }

    [Fact]
    public void A_fall_to_a_fifth_is_seen_on_a_key_whose_rate_wanders()
    {
        Random random = new(1);
        double[] levels = [.. Enumerable.Range(0, 10 * 288).Select(_ => 0.4 + (1.2 * random.NextDouble()))];
        double start = (8 * Day) + (15 * Hour);
        double Rate(double time) => levels[(int)(time / 300)] * (time.Within(start, 2 * Hour) ? 0.2 : 1);
        AlertRecord drop = Assert.Single(Watch(Poisson(9 * Day, 1.6, Rate)).Fired(after: 2 * Day));

        Assert.NotEqual(AlertKind.Spike, drop.Kind);
        Assert.InRange(drop.At() - start, 0, 25 * Minute);
    }

    [Fact]
    public void A_deadline_is_told_during_a_drop()
    {
        static double Rate(double time) => time < 5 * Hour ? 4 : time < 5.2 * Hour ? 0.8 : 0;
        AlertOptions options = new() { Deadlines = [Deadline.Parse("20s")] };
        AlertRecord[] fired = Watch(Poisson(6 * Hour, 4, Rate), options, until: 6 * Hour).Fired();

        Assert.Equal([(AlertKind.Drop, "count"), (AlertKind.Silence, "deadline")], fired.Select(alert => (alert.Kind, alert.Rule)));
        Assert.Equal(20, fired[1].Span.Value, tolerance: 1e-6);
    }

    [Fact]
    public void A_rare_keys_flood_is_a_spike_and_its_end_is_no_silence()
    {
        static double Rate(double time) => time.Within(10 * Day, 600) ? 2 : 1 / (3 * Hour);
        AlertRecord spike = Assert.Single(Watch(Poisson(14 * Day, 2, Rate)).Fired());

        Assert.Equal(AlertKind.Spike, spike.Kind);
        Assert.InRange(spike.At() - (10 * Day), 0, Minute);
    }

    [Fact]
    public void A_nightly_batch_is_learned_and_its_end_is_no_drop()
    {
        Random random = new(1);
        double Total(double time) => Math.Round(((time % Day).Within(3 * Hour, 1200) ? 800 : 100) * (0.85 + (0.3 * random.NextDouble())));
        AlertRecord[] fired = Watch(Beats(14 * 288, 300).Select(time => (time, Total(time)))).Fired();

        Assert.NotEmpty(fired);
        Assert.All(fired, alert => Assert.Equal((AlertKind.Spike, true), (alert.Kind, alert.At() < 4 * Day)));
    }

    [Theory]
    [InlineData(0.05)]
    [InlineData(200)]
    public void The_expected_rate_is_sane_from_a_keys_first_events(double rate)
    {
        // Two events a microsecond apart begin it.
        DrivenAlerts key = new("key", new(), _ => { });
        foreach ((int index, StreamEvent item) in Poisson(2000 / rate, rate).Prepend(-1e-6).Events().Index())
        {
            key.State.OnCount(item.Time, 1);
            bool isKnown = index >= 20 && item.Time.SecondsSince(WatchedKey.Start) > 1;
            Assert.InRange(key.Activity.ExpectedRate, isKnown ? rate / 2 : 0, isKnown ? 2 * rate : Math.Max(3, 3 * rate));
        }
    }
}
