using System.Reactive.Linq;
using Microsoft.Reactive.Testing;
using StreamMtd.Model;
using StreamMtd.Online;
using static StreamMtd.Tests.Online.Streams;

namespace StreamMtd.Tests.Online;

public class OperatorTests : ReactiveTest
{
    private const long Tick = TimeSpan.TicksPerSecond;
    private static readonly StreamEvent[] Events = Poisson(60).Of();
    private static readonly PipelineOptions Options = ScriptedPool.Small with { RefitEvery = Extent.OfEvents(1000) };

    private readonly TestScheduler _scheduler = new();

    public static TheoryData<PipelineOptions, string> BadOptions =>
        new()
        {
            {
                new() { Window = Extent.OfEvents(100_001) },
                "PipelineOptions.Window"
            },
            {
                new()
                {
                    Window = Extent.OfEvents(20),
                    Fit = new() { Lags = 20 },
                },
                "FitOptions.Lags"
            },
            {
                new() { RefitEvery = default },
                "PipelineOptions.RefitEvery"
            },
            {
                new() { Quantiles = [0.5, double.NaN] },
                "PipelineOptions.Quantiles"
            },
            {
                new() { LatenessSeconds = -1 },
                "PipelineOptions.LatenessSeconds"
            },
            {
                new() { RefitCores = 0 },
                "PipelineOptions.RefitCores"
            },
            {
                new()
                {
                    Timing = new() { Ties = TieRule.Spread, ResolutionSeconds = 0 },
                },
                "TimingOptions.Ties"
            },
        };

    [Fact]
    public async Task Forecast_gives_each_event_after_warm_up_one_forecast_and_each_subscription_the_same()
    {
        var forecasts = Events.ToObservable().Forecast(Options).OfType<ForecastRecord>().ToArray();
        var (first, second) = (await forecasts, await forecasts);

        Assert.Equal(Events[21..].Select(item => item.Time), first.Select(record => record.Time));
        Assert.Equal(first.Select(record => record.LogScore), second.Select(record => record.LogScore));
    }

    [Fact]
    public async Task Forecast_ticks_in_event_time_and_tells_of_events_set_aside()
    {
        List<string> warnings = [];
        StreamEvent[] events = [.. Events, Events[0], new("a", Events[^1].Time.AddSeconds(35))];
        var ticks = await events.ToObservable().Forecast(Options with { TickSeconds = 10 }, warnings.Add).OfType<TickRecord>().ToArray();

        Assert.Equal([10, 20, 30], ticks.Select(tick => Math.Round(tick.Elapsed, 6)));
        Assert.Contains("set aside", Assert.Single(warnings), StringComparison.Ordinal);
    }

    [Fact]
    public void ForecastLive_ticks_and_raises_silence_by_the_scheduler_alone()
    {
        var model = ScriptedPool.Posterior;
        var source = _scheduler.CreateHotObservable([.. Events[..5].Select((item, i) => OnNext((i + 1) * Tick, item))]);
        var seen = _scheduler
            .Start(
                () => source.ForecastLive(Options with { InitialModel = model, Alerts = Alerts.Scenes.InEvents }, _scheduler),
                0,
                1,
                (long)(305.5 * Tick))
            .Messages;

        Assert.Equal([2, 3, 4, 5], seen.Where(message => message.Value.Value is ForecastRecord).Select(message => message.Time / Tick));
        Assert.Equal(
            Enumerable.Range(6, 300),
            seen.Where(message => message.Value.Value is TickRecord { Elapsed: >= 1 } && message.Time > 6 * Tick)
                .Select(message => (int)(message.Time / Tick)));
        Assert.Single(seen, message => message.Value.Value is AlertRecord { Kind: AlertKind.Silence });
        source.Subscriptions.AssertEqual(Subscribe(1, (long)(305.5 * Tick)));
    }

    [Fact]
    public void ForecastLive_completes_only_when_every_event_has_its_forecast()
    {
        var source = _scheduler.CreateHotObservable([.. Events.Select(item => OnNext(300, item)), OnCompleted<StreamEvent>(400)]);
        var seen = _scheduler.Start(() => source.ForecastLive(Options, _scheduler).OfType<ForecastRecord>()).Messages;

        Assert.Equal(39, seen.Count(message => message.Value.HasValue));
        Assert.Equal(OnCompleted<ForecastRecord>(400), seen[^1]);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_failing_source_or_a_throwing_step_ends_the_records_and_unsubscribes(bool live)
    {
        var failure = new IOException();
        var failing = _scheduler.CreateColdObservable(OnError<StreamEvent>(50, failure));
        var keyless = _scheduler.CreateColdObservable(OnNext(50, default(StreamEvent)), OnNext(90, Events[0]));
        var seen = new[] { failing, keyless }
            .Select(source =>
            {
                var observer = _scheduler.CreateObserver<StreamRecord>();
                (live ? source.ForecastLive(Options, _scheduler) : source.Forecast(Options)).Subscribe(observer);
                return observer.Messages;
            })
            .ToArray();
        _scheduler.AdvanceTo(Tick);

        Assert.Same(failure, Assert.Single(seen[0]).Value.Exception);
        Assert.IsType<ArgumentNullException>(Assert.Single(seen[1]).Value.Exception);
        keyless.Subscriptions.AssertEqual(Subscribe(0, 50));
    }

    [Fact]
    public void What_an_observer_throws_reaches_the_source()
    {
        using var source = new System.Reactive.Subjects.Subject<StreamEvent>();
        using var subscription = source.Forecast(Options).Subscribe(_ => throw new IOException());

        Assert.Throws<IOException>(() => Array.ForEach(Events, source.OnNext));
    }

    [Theory]
    [MemberData(nameof(BadOptions), DisableDiscoveryEnumeration = true)]
    public void A_bad_option_is_refused_by_name_before_any_subscription(PipelineOptions options, string name) =>
        Assert.Contains(
            name,
            Assert.Throws<BadInputException>(() => Observable.Never<StreamEvent>().Forecast(options)).Message,
            StringComparison.Ordinal);
}
