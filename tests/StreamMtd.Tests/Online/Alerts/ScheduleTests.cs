using StreamMtd.Model;
using StreamMtd.Online;
using static StreamMtd.Tests.Online.Alerts.Traffic;

namespace StreamMtd.Tests.Online.Alerts;

public class ScheduleTests
{
    [Theory]
    [InlineData(1, 4)]
    [InlineData(10, 40)]
    [InlineData(Hour, 1.25 * Hour)]
    [InlineData(Day, 1.25 * Day)]
    [InlineData(30 * Day, 37 * Day)]
    public void A_heartbeat_or_a_job_is_watched_from_its_tenth_beat(double period, double latest)
    {
        double[] beats = [.. Beats(10, period, jitter: period / 100)];
        AlertRecord silence = Assert.Single(Watch(beats, until: 20 * period));
        Assert.InRange(silence.At() - beats[^1], 1.1 * period, latest);
    }

    [Fact]
    public void A_weekday_job_may_rest_at_weekends_but_not_on_a_wednesday()
    {
        var runs = Beats(42, Day, jitter: Minute).Where(time => time % (7 * Day) < 5 * Day && (int)(time / Day) != 30);
        List<AlertRecord> alerts = Watch(runs);
        Assert.Equal([30, 31], alerts.Select(alert => (int)(alert.At() / Day)));
        Assert.StartsWith("Events resumed after 2 d", alerts[1].Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_job_with_two_set_times_is_missed_at_either()
    {
        double[] missed = [(40 * Day) + (16.5 * Hour), (50 * Day) + (9 * Hour)];
        var runs = Beats(60, Day, jitter: 20).SelectMany(day => new[] { day + (9 * Hour), day + (16.5 * Hour) });
        AlertRecord[] fired = Watch(runs.Where(time => !missed.Any(one => time.Within(one, Minute)))).Fired();

        Assert.Equal(["schedule", "schedule"], fired.Select(alert => alert.Rule));
        Assert.All(missed.Zip(fired), pair => Assert.InRange(pair.Second.At() - pair.First, 0, 3 * Hour));
    }

    [Fact]
    public void A_job_on_the_local_clock_may_wait_an_hour_more_when_that_is_put_back()
    {
        TimeZoneInfo zone = TimeZoneInfo.FindSystemTimeZoneById("Europe/Paris");
        double[] runs =
        [
            .. Enumerable
                .Range(0, 180)
                .Select(run => TimeZoneInfo.ConvertTimeToUtc(new DateTime(2024, 10, 10).AddHours(4 * run), zone))
                .Select(time => EventTime.From(time).SecondsSince(WatchedKey.Start)),
        ];

        Assert.Empty(Watch(runs, new() { TimeZone = zone }));
        Assert.Single(Watch(runs).Fired());
    }

    [Theory]
    [InlineData(25)]
    [InlineData(60)]
    public void Batches_raise_nothing_and_their_pauses_are_no_breaks(int size)
    {
        Random random = new(1);
        double[] times =
        [
            .. Beats(40, 10).SelectMany(flush => Enumerable.Range(0, size).Select(_ => flush + (0.05 * random.NextDouble()))).Order(),
        ];
        using var rig = new LiveRig(new() { Fit = ScriptedPool.Small.Fit }).Send(times.Events());
        Assert.Empty(rig.Records.OfType<AlertRecord>());
        Assert.DoesNotContain(rig.Forecasts, record => record.IsBreak && record.Time.SecondsSince(WatchedKey.Start) > 100);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void No_silence_is_shorter_than_the_clocks_tick(bool budgetInEvents)
    {
        AlertOptions alerts = budgetInEvents ? new() { SilenceBudget = Extent.OfEvents(100) } : new();
        var options = new PipelineOptions
        {
            Alerts = alerts,
            Timing = new() { Ties = TieRule.Spread },
            Fit = new() { Lags = 3 },
        };
        using DrivenEngine engine = new(Engine.InEventTime(options, sorted: true));
        List<StreamRecord> records = [];
        engine.Records.Subscribe(records.Add);
        engine.Turn(InputBatch.Of(Poisson(60, 20).Select(Math.Floor).Events()));
        Assert.NotEmpty(records.OfType<ForecastRecord>());
        Assert.DoesNotContain(records, record => record is AlertRecord { Kind: AlertKind.Silence });
    }

    [Theory]
    [InlineData("k*=25h", 1)]
    [InlineData("other=25h", 0)]
    public void A_deadline_holds_from_the_first_event_even_with_silences_off(string deadline, int alerts)
    {
        var fired = Watch([0], AlertOptions.None with { Deadlines = [Deadline.Parse(deadline)] }, until: 3 * Day);
        Assert.Equal(Enumerable.Repeat(25.0, alerts), fired.Select(alert => Math.Round(alert.At() / Hour, 6)));
    }

    [Fact]
    public void A_deadline_and_the_models_silence_are_one_alert()
    {
        var key = Scenes
            .WarmKey(new() { SilenceBudget = Extent.OfEvents(10_000), Deadlines = [Deadline.Parse("9s")] })
            .Quiet(300)
            .Feed([301]);
        Assert.InRange(Assert.Single(key.Alerts.Fired()).Time.SecondsSince(key.Alerts[0].Since), 8.9, 9.1);
    }

    [Fact]
    public void A_key_that_starts_from_a_saved_model_is_watched_before_its_counts_are_known()
    {
        using var rig = new LiveRig(ScriptedPool.Small with { InitialModel = ScriptedPool.Posterior }).Send(Streams.Poisson(5).Of());
        rig.Wait(Hour, step: 10);
        Assert.Equal(AlertKind.Silence, Assert.Single(rig.Records.OfType<AlertRecord>()).Kind);
    }

    [Fact]
    public void Closed_hours_hide_no_outage_and_teach_the_model_nothing()
    {
        double lost = (9 * Day) + (8 * Hour);
        var runs = Beats(12 * 48, Hour / 2, jitter: 1).Where(time => time % Day / Hour is >= 6 and < 18 && !time.Within(lost, 8 * Hour));
        using var rig = new LiveRig(
            new()
            {
                Fit = ScriptedPool.Small.Fit,
                Alerts = new() { Closed = [ClosedHours.Parse("18:00-06:00")] },
            });
        rig.Send(runs.Events());

        Assert.InRange(Assert.Single(rig.Records.OfType<AlertRecord>().Fired()).At() - lost, 0, 600);
        Assert.All(rig.Pool.Started, job => Assert.InRange(job.Window.Waits.Max(), 1790, 1810));
    }

    [Fact]
    public void An_outage_is_a_break_so_that_forecasts_return_to_normal()
    {
        using var rig = new LiveRig(new() { Fit = ScriptedPool.Small.Fit });
        rig.Send(Beats(450, 300, jitter: 1).Where(time => !time.Within(150 * 300, 3 * Hour)).Events());
        Assert.InRange(Assert.Single(rig.Forecasts, record => record.IsBreak).Wait, 3 * Hour, 3.2 * Hour);
        Assert.InRange(rig.Pool.Started[^1].Window.Waits.Max(), 299, 302);
    }

    [Fact]
    public void A_key_with_a_schedule_is_not_evicted_before_it_is_missed()
    {
        using DrivenEngine engine = new(
            Engine.InEventTime(ScriptedPool.Small with { IdleSeconds = 1.1 * Day }, sorted: true, new ScriptedPool()));
        List<StreamRecord> records = [];
        engine.Records.Subscribe(records.Add);
        engine.Turn(InputBatch.Of([.. Beats(12, Day).Events(), new("other", WatchedKey.Start.AddSeconds(20 * Day))]));
        Assert.Equal([AlertState.Firing, AlertState.Resolved], records.OfType<AlertRecord>().Select(alert => alert.State));
        Assert.Equal(1, engine.Counts.Evicted);
    }
}
