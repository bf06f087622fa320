using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Tests.Online.Alerts;

public class ThresholdTests
{
    [Fact]
    public void A_rate_that_stays_above_fires_once_and_resolves_once()
    {
        WatchedKey key = Key("above 5/s for 1min").Steady(rate: 1, seconds: 300).Steady(20, 300).Steady(1, 300);

        Assert.Equal([AlertState.Firing, AlertState.Resolved], key.Alerts.Select(alert => alert.State));
        Assert.Single(key.Alerts.DistinctBy(alert => (alert.Id, alert.Since)));
        Assert.InRange(WatchedKey.SecondsTo(key.Alerts[0].Since), 300, 310);
        Assert.Equal(60, key.Alerts[0].Time.SecondsSince(key.Alerts[0].Since), 3);
        Assert.InRange(WatchedKey.SecondsTo(key.Alerts[1].Time), 660, 680);
        Assert.StartsWith("The rate has stayed above 5/s for 1 min, since", key.Alerts[0].Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_huge_burst_much_shorter_than_the_span_does_not_fire() =>
        Assert.Empty(Key("above 5/s for 1min").Steady(1, 300).Steady(1000, 20).Steady(1, 300).Alerts);

    [Fact]
    public void Dips_shorter_than_the_span_do_not_resolve_it() =>
        Assert.Single(Key("above 5/s for 1min").Steady(20, 100).Steady(1, 40).Steady(20, 10).Steady(1, 40).Steady(20, 10).Alerts);

    [Fact]
    public void A_low_rate_fires_from_the_clock_at_the_time_that_the_next_event_would_have_shown()
    {
        WatchedKey ticked = Key("below 30/min for 2min").Steady(2, 100).Quiet(600);
        Assert.Equal(AlertKind.Threshold, Assert.Single(ticked.Alerts).Kind);

        WatchedKey unticked = Key("below 30/min for 2min").Steady(2, 100).Feed([600]);

        Assert.Equal(ticked.Summary, unticked.Summary);
    }

    [Fact]
    public void Closed_hours_do_not_count_as_a_low_rate()
    {
        var options = AlertOptions.None with
        {
            Thresholds = [ThresholdRule.Parse("below 30/min for 2min")],
            Closed = [ClosedHours.Parse("00:10-01:00")],
        };
        WatchedKey key = new WatchedKey(options).Steady(2, 600).Quiet(3060);
        Assert.Empty(key.Alerts);

        Assert.Single(key.Quiet(3300).Alerts);
    }

    [Theory]
    [InlineData("EUR*", "EURUSD", 1)]
    [InlineData("EUR*", "AUDEUR", 0)]
    [InlineData("eur*", "EURUSD", 0)]
    [InlineData("host=?/*", "host=a/disk.1", 1)]
    [InlineData(@"a\*", "ab", 0)]
    public void A_rule_applies_to_the_keys_of_its_pattern(string pattern, string name, int alerts) =>
        Assert.Equal(alerts, new WatchedKey(Options($"{pattern}=above 1 for 10s"), name).Steady(10, 60).Alerts.Count);

    [Fact]
    public void Each_rule_has_an_alert_of_its_own() =>
        Assert.Equal(
            2,
            Key("above 1 for 10s", "above 60/min for 10s", "above 1 for 20s").Steady(10, 60).Alerts.DistinctBy(alert => alert.Id).Count());

    [Fact]
    public void A_firing_rule_that_is_gone_after_a_restart_resolves()
    {
        WatchedKey key = Key("above 1 for 10s").Steady(10, 60).Restart(AlertOptions.None).Restart(AlertOptions.None).Steady(10, 60);

        Assert.Equal([AlertState.Firing, AlertState.Resolved], key.Alerts.Select(alert => alert.State));
        Assert.Equal(key.Alerts[0].Id, key.Alerts[1].Id);
    }

    [Fact]
    public void Evicting_a_key_resolves_what_is_firing()
    {
        WatchedKey key = Key("above 1 for 10s").Steady(10, 60);

        key.State.Close(EventTime.FromSeconds(2e9));

        Assert.Equal([AlertState.Firing, AlertState.Resolved], key.Alerts.Select(alert => alert.State));
        Assert.Empty(key.State.Firing);
    }

    private static AlertOptions Options(params string[] rules) =>
        AlertOptions.None with
        {
            Thresholds = [.. rules.Select(ThresholdRule.Parse)],
        };

    private static WatchedKey Key(params string[] rules) => new(Options(rules));
}
