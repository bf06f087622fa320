using StreamMtd.Fitting;
using StreamMtd.Model;
using StreamMtd.Online;
using static StreamMtd.Tests.Online.Alerts.Scenes;

namespace StreamMtd.Tests.Online.Alerts;

public class KeyAlertsTests
{
    private static readonly AlertOptions WithRule = InEvents with { Thresholds = [ThresholdRule.Parse("above 0.1/s for 1min")] };

    [Theory]
    [InlineData("lomax", "scale=1,shape=4")]
    [InlineData("burr", "scale=1,gamma=2,shape=6")]
    [InlineData("cluster", "scale=0.1,shape=5,pi0=0.5,mu=0.2")]
    public void On_a_stream_from_the_model_false_alerts_stay_within_budget(string name, string parameters)
    {
        const int Budget = 1000,
            Allowed = 200;
        Family family = Family.Named(name);
        var values = parameters.Split(',').Select(pair => pair.Split('=')).ToDictionary(pair => pair[0], pair => Parse.Number(pair[1]));
        double[] waits = [.. new PointProcess(family, values, [0.5, 0.3, 0.2]).SimulateWaits(seed: 3).Take(10_000 + (Budget * Allowed))];
        WaitSeries history = WaitSeries.Of(waits[..10_000]);
        WatchedKey key = new WatchedKey(new() { SpikeBudget = Extent.OfEvents(Budget), SilenceBudget = Extent.OfEvents(Budget) }).Feed(
            history.Waits);
        key.Forecaster = new Forecaster(Refitter.Run(history, new FitOptions { Family = family, Lags = 3 }, null, default).Model, history);

        key.Feed(waits.AsSpan(10_000));

        Assert.InRange(Fired(key, AlertKind.Spike), 1, Allowed);
        Assert.InRange(Fired(key, AlertKind.Silence), 0, Allowed);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_silence_fires_from_the_clock_just_as_the_next_event_would_have_shown_it(bool isBudgetInEvents)
    {
        AlertOptions options = isBudgetInEvents ? InEvents : new();
        double[] recovery = [301, .. Poisson(700, rate: 1, seed: 7)];
        WatchedKey ticked = WarmKey(options).Quiet(300);
        Assert.Equal(AlertKind.Silence, Assert.Single(ticked.Alerts).Kind);

        Assert.Equal(WarmKey(options).Feed(recovery).Summary, ticked.Feed(recovery).Summary);
        Assert.StartsWith(isBudgetInEvents ? "Events resumed after 5.02 min." : "Events are coming again", ticked.Alerts[1].Message);
    }

    [Fact]
    public void A_wait_under_the_least_silence_is_none()
    {
        WatchedKey key = WarmKey(new() { SilenceMin = TimeSpan.FromMinutes(10) }).Quiet(590);
        Assert.Empty(key.Alerts);

        AlertRecord alert = Assert.Single(key.Quiet(700).Alerts);
        Assert.Equal(600, alert.Time.SecondsSince(alert.Since), 3);
    }

    [Theory]
    [InlineData("k*=00:16-02:00", 7200, 7500)]
    [InlineData("other=00:16-02:00", 900, 1400)]
    public void A_silence_waits_for_the_end_of_the_keys_closed_hours(string closed, double earliest, double latest)
    {
        WatchedKey key = WarmKey(new() { Closed = [ClosedHours.Parse(closed)] }).Quiet(8000);

        Assert.InRange(WatchedKey.SecondsTo(Assert.Single(key.Alerts).Time), earliest, latest);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_feed_that_arrives_in_late_batches_is_taken_for_silent_only_once(bool isBudgetInEvents)
    {
        WatchedKey key = new WatchedKey(isBudgetInEvents ? InEvents : new()).Steady(rate: 10, seconds: 30);
        WaitSeries history = WaitSeries.Of(Poisson(300, rate: 10, seed: 1));
        key.Forecaster = new Forecaster(Refitter.Run(history, new FitOptions { Lags = 3 }, null, default).Model, history);

        for (int batch = 0; batch < 20; batch++)
        {
            key.Quiet(10).Steady(rate: 10, seconds: 10);
        }

        Assert.Equal([AlertState.Firing, AlertState.Resolved], key.Alerts.Select(alert => alert.State));
        Assert.Contains("delayed", key.Alerts[1].Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_spike_that_ends_in_a_pause_resolves_from_the_clock()
    {
        WatchedKey key = WarmKey(InEvents with { SilenceBudget = null }).Feed(Poisson(60, rate: 10, seed: 1)).Quiet(20);

        Assert.Equal([AlertState.Firing, AlertState.Resolved], key.Alerts.Select(alert => alert.State));
    }

    [Fact]
    public void A_restart_after_every_event_changes_no_alert()
    {
        double[] waits = [.. TwoBursts(), 400, .. Poisson(700, rate: 5, seed: 6)];
        WatchedKey restarted = WarmKey(WithRule);

        Array.ForEach(waits, wait => restarted.Quiet((int)wait).Restart(WithRule).Feed([wait]).Restart(WithRule));

        Assert.Equal(WarmKey(WithRule).Feed(waits).Summary.Order(), restarted.Summary.Order());
        Assert.Equal(3, restarted.Alerts.DistinctBy(alert => alert.Kind).Count());
        Assert.InRange(restarted.Save().Length, 1, 5000);
    }

    [Fact]
    public void Cut_state_is_refused() =>
        Assert.Throws<InvalidDataException>(() => new DrivenAlerts("key", WithRule, _ => { }, WarmKey(WithRule).Save()[..^1]));

    [Fact]
    public void Events_and_ticks_allocate_nothing_once_the_profile_is_full()
    {
        WatchedKey key = WarmKey(
            WithRule with
            {
                SpikeBudget = Extent.OfEvents(10_000_000),
                SilenceBudget = Extent.OfEvents(10_000_000),
                Closed = [ClosedHours.Parse("Sun")],
            });
        double[] waits = Poisson(10_000, rate: 1, seed: 2);
        key.Feed(Poisson(50_000, rate: 0.02, seed: 3)).Feed(waits).Feed(waits).Quiet(5).Feed([5]);
        long before = GC.GetAllocatedBytesForCurrentThread();
        key.Feed(waits).Quiet(5);

        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
    }

    private static int Fired(WatchedKey key, AlertKind kind) =>
        key.Alerts.Count(alert => alert.Kind == kind && alert.State == AlertState.Firing);
}
