using System.Globalization;
using System.Reactive.Linq;
using System.Text.Json;
using StreamMtd.Model;
using StreamMtd.Online;
using static StreamMtd.Tests.Online.Alerts.Scenes;

namespace StreamMtd.Tests.Online.Alerts;

/// <summary>Whole streams through the real pipeline, with real fits.</summary>
public class AlertSituationTests
{
    private static readonly AlertState[] FiredAndResolved = [AlertState.Firing, AlertState.Resolved];

    [Theory]
    [InlineData(0.001)]
    [InlineData(0.05)]
    [InlineData(0.5)]
    public void One_early_heartbeat_raises_nothing(double early)
    {
        StreamRecord[] records = Replay([.. Beats(300), 1 - early, 1 + early, .. Beats(50)]);

        Assert.Empty(records.OfType<AlertRecord>());
        Assert.All(records.OfType<ForecastRecord>(), forecast =>
            Assert.True(double.IsFinite(forecast.LogScore + forecast.Intensity + forecast.Rate)));
        Assert.InRange(records.OfType<ForecastRecord>().Last().Next[1].Seconds, 0.9, 1.1);
    }

    [Theory]
    [InlineData("adaptive")]
    [InlineData("lomax")]
    public void A_heartbeat_that_stops_is_a_silence_within_a_few_beats_with_no_event_of_its_own(string family)
    {
        StreamEvent[] events = Streams.Interleave(
            Streams.Heartbeat(250).Of("stops"),
            Streams.Heartbeat(20, Streams.Epoch + (245 * Streams.Second)).Of("other"));

        AlertRecord alert = Assert.Single(
            events.ToObservable().Forecast(new() { Fit = new() { Family = Family.Named(family) } }).OfType<AlertRecord>().ToEnumerable());

        Assert.Equal(("stops", AlertKind.Silence, AlertState.Firing), (alert.Key, alert.Kind, alert.State));
        Assert.Equal(Streams.Epoch + (249 * Streams.Second), alert.Since.Nanoseconds);
        Assert.InRange(alert.Time.SecondsSince(alert.Since), 2, 5);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_heartbeat_that_races_is_a_spike(bool inEvents) =>
        Assert.Equal(
            FiredAndResolved,
            Spikes([.. Beats(300), .. Beats(40, 0.2), .. Beats(80)], new() { Alerts = inEvents ? InEvents : new() })
                .Select(alert => alert.State));

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_heartbeat_that_slows_for_good_is_one_silence(bool inEvents) =>
        Assert.Equal(
            FiredAndResolved,
            Replay([.. Beats(300), .. Beats(800, 10)], new() { Alerts = inEvents ? InEvents : new() })
                .OfType<AlertRecord>()
                .Select(alert => alert.State));

    [Theory]
    [InlineData("adaptive")]
    [InlineData("scaled-lomax")]
    public void A_fivefold_rise_for_good_is_one_alert_that_resolves_once_the_level_is_learned(string family)
    {
        double[] before = Poisson(1200, rate: 1, seed: 1);

        AlertRecord[] alerts = Spikes(
            [.. before, .. Poisson(4000, rate: 5, seed: 2)],
            new()
            {
                Alerts = InEvents,
                Fit = new() { Family = Family.Named(family) },
            });

        Assert.Equal(FiredAndResolved, alerts.Select(alert => alert.State));
        Assert.InRange(alerts[0].Since.SecondsSince(WatchedKey.Start) - before.Sum(), -8, 3);
        Assert.InRange(double.Parse(alerts[0].Message.Split(' ')[3], CultureInfo.InvariantCulture), 3, 8);
        Assert.Contains("now counts as usual", alerts[1].Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_second_burst_soon_after_the_first_has_resolved_is_a_second_alert()
    {
        AlertRecord[] alerts = Spikes(TwoBursts(), new() { Alerts = InEvents });

        Assert.Equal([.. FiredAndResolved, .. FiredAndResolved], alerts.Select(alert => alert.State));
        Assert.Equal([2, 2], alerts.CountBy(alert => alert.Id).Select(count => count.Value));
    }

    [Fact]
    public void An_outage_that_has_been_fitted_does_not_hide_the_next_but_a_habit_of_pausing_is_learned()
    {
        double[] waits = [.. Enumerable.Range(0, 8).SelectMany(cycle => Poisson(cycle == 0 ? 900 : 250, rate: 1, seed: cycle).Append(200))];

        Assert.Equal(
            4,
            Replay(waits, new() { Alerts = InEvents })
                .OfType<AlertRecord>()
                .Count(alert => alert is { Kind: AlertKind.Silence, State: AlertState.Firing }));
    }

    [Fact]
    public void A_night_among_the_first_waits_does_not_make_the_day_a_spike() =>
        Assert.Empty(Spikes([50_000, .. Poisson(700, rate: 1, seed: 3)]));

    [Fact]
    public async Task The_same_events_in_any_unit_or_epoch_give_the_same_alerts()
    {
        long elapsed = 0;
        long[] millis = [.. TwoBursts().Append(90).Select(wait => elapsed += 1 + (long)(1000 * wait))];
        using var scratch = new Scratch();
        async Task<string[]> AlertsOf(Func<long, decimal> stamp)
        {
            string path = scratch.Write(
                "events.csv",
                string.Join('\n', millis.Select(time => stamp(time).ToString(CultureInfo.InvariantCulture))));
            ToolResult result = (await Tool.RunAsync("replay", path)).Succeeded();
            DateTimeOffset origin = result.Records("model")[0].GetProperty("time").GetDateTimeOffset();
            double Offset(JsonElement alert, string field) =>
                Math.Round((alert.GetProperty(field).GetDateTimeOffset() - origin).TotalMilliseconds);
            return
            [
                .. result
                    .Records("alert")
                    .Select(alert =>
                        $"{alert.GetProperty("kind")} {alert.GetProperty("state")} {Offset(alert, "since")} {Offset(alert, "time")}"),
            ];
        }

        string[] fromZero = await AlertsOf(time => time / 1000m);

        Assert.Equal(
            ["spike firing", "spike resolved", "silence firing"],
            fromZero.Select(alert => string.Join(' ', alert.Split(' ')[..2])));
        Assert.Equal(fromZero, await AlertsOf(time => 1_700_000_000 + (time / 1000m)));
        Assert.Equal(fromZero, await AlertsOf(time => 1_700_000_000_000 + time));
        Assert.Equal(fromZero, await AlertsOf(time => (1_700_000_000_000 + time) * 1000));
    }

    [Fact]
    public void With_a_clock_season_the_daily_rush_is_expected_and_a_burst_at_another_hour_is_not()
    {
        const double Day = 86_400;
        static double Rate(double time) =>
            0.004
            * Math.Exp(3 * Math.Exp(-Math.Pow(((time % Day / 3600) - 9.5) / 1.2, 2)))
            * (time is > 5.75 * Day and < 5.76 * Day ? 15 : 1);
        var random = new Random(5);
        double clock = 0;
        double[] times =
        [
            .. Poisson(46_000, rate: 0.085, seed: 4)
                .Select(wait => clock += wait)
                .Where(time => time < 6 * Day && random.NextDouble() * 0.085 < Rate(time)),
        ];
        double[] waits = [.. times.Zip(times.Prepend(0), (time, before) => time - before)];
        double[] DaysOfSpikes(Season season) =>
            [
                .. Spikes(
                        waits,
                        new()
                        {
                            Alerts = InEvents,
                            Fit = new() { Lags = 3, Season = season },
                            Window = Extent.OfSeconds(3 * Day),
                        })
                    .Where(alert => alert.State == AlertState.Firing)
                    .Select(alert => alert.Time.SecondsSince(WatchedKey.Start) / Day)
                    .Where(day => day > 2),
            ];

        Assert.Contains(DaysOfSpikes(null), day => day % 1 is > 0.33 and < 0.42);
        Assert.InRange(Assert.Single(DaysOfSpikes(new Season(6, Day))), 5.75, 5.76);
    }

    [Fact]
    public async Task The_real_spike_in_the_index_quotes_is_noticed_within_thirty_seconds()
    {
        ToolResult result = await Tool.RunAsync("replay", Repository.Shared("data/dukascopy-usatech.csv"), "--refit-every", "20000");

        Assert.Contains(result.Succeeded().Records("alert"), alert =>
            $"{alert.GetProperty("kind")} {alert.GetProperty("state")}" == "spike firing"
            && alert.GetProperty("time").GetDateTimeOffset().TimeOfDay.TotalSeconds is >= 45_000 and <= 45_030);
    }

    private static double[] Beats(int count, double seconds = 1) => [.. Enumerable.Repeat(seconds, count)];

    private static StreamRecord[] Replay(double[] waits, PipelineOptions options = null) =>
        [
            .. WaitSeries
                .Of(waits, WatchedKey.Start)
                .Ends.Prepend(WatchedKey.Start)
                .Select(time => new StreamEvent("a", time))
                .ToObservable()
                .Forecast(options)
                .ToEnumerable(),
        ];

    private static AlertRecord[] Spikes(double[] waits, PipelineOptions options = null) =>
        [.. Replay(waits, options).OfType<AlertRecord>().Where(alert => alert.Kind == AlertKind.Spike)];
}
