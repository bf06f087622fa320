using System.Reactive.Linq;
using System.Text.RegularExpressions;
using StreamMtd.Fitting;
using StreamMtd.Model;
using StreamMtd.Online;
using StreamMtd.Tests.Cli.Analysis;

namespace StreamMtd.Tests.Model.Library;

/// <summary>Each region named Example in this folder is a code block of docs/library.md.</summary>
public sealed class ExampleTests
{
    [Fact]
    public void The_docs_show_exactly_the_examples()
    {
        static IEnumerable<string> Blocks(string text, string pattern) =>
            Regex
                .Matches(text.ReplaceLineEndings("\n"), pattern, RegexOptions.Singleline | RegexOptions.Multiline)
                .Select(match =>
                    Regex.Replace(match.Groups["code"].Value, $"^{match.Groups["indent"].Value}", "", RegexOptions.Multiline));

        string[] examples =
        [
            .. Directory
                .GetFiles(Repository.PathOf("tests/StreamMtd.Tests/Model/Library"), "*.cs")
                .SelectMany(path => Blocks(File.ReadAllText(path), @"^(?<indent> *)#region Example\n(?<code>.*?)^ *#endregion")),
        ];

        Assert.NotEmpty(examples);
        Assert.Equal(
            examples.Order(),
            Blocks(File.ReadAllText(Repository.PathOf("docs/library.md")), @"^```csharp\n(?<code>.*?)^```").Order());
    }

    [Fact]
    public void Fitting_takes_three_lines()
    {
        double[] times = Simulated.Times(300);

        #region Example
        EventHistory history = EventHistory.FromSeconds(times);
        Posterior posterior = history.Fit();
        double median = history.Predict(posterior).Quantile(0.5);
        #endregion

        Assert.Equal(1, median / Simulated.Burr(0.8, 0.2).Predict(history.Waits).Quantile(0.5), 0.3);
    }

    [Fact]
    public void A_chosen_model_is_fitted_and_predicts()
    {
        EventHistory history = EventHistory.FromSeconds(Simulated.Times(1000));

        #region Example
        Posterior posterior = history.Fit(new FitOptions
        {
            Family = Family.Named("burr"),
            Lags = 5,
            Priors = Priors.Default.With("shape", Prior.Gamma(6, 1)),
            Ess = 400,
        });
        ParameterSummary gamma = posterior["gamma"];
        #endregion

        #region Example
        Prediction ahead = history.Predict(posterior, elapsed: 2);
        double eventsPerSecond = ahead.Intensity;
        double chanceOfNoneInFiveSeconds = ahead.Survival(5);
        IReadOnlyList<double> tenthEvent = ahead.KthEventQuantiles(10, [0.05, 0.5, 0.95]);
        IReadOnlyList<double> eventsInAMinute = ahead.CountQuantiles(60, [0.05, 0.5, 0.95]);
        #endregion

        Prediction truth = Simulated.Burr(0.8, 0.2).Predict(history.Waits, elapsed: 2);
        Assert.Equal(2, gamma.Mean, 3 * gamma.Sd);
        Assert.Equal(1, eventsPerSecond / truth.Intensity, 0.2);
        Assert.Equal(truth.Survival(5), chanceOfNoneInFiveSeconds, 0.02);
        Assert.Equal(1, tenthEvent[1] / truth.KthEventQuantiles(10, [0.5])[0], 0.15);
        Assert.InRange(60 * Simulated.Burr(1).LongRunRate, eventsInAMinute[0], eventsInAMinute[2]);
    }

    [Fact]
    public void A_process_is_simulated()
    {
        #region Example
        PointProcess process = new(
            Family.Named("lomax"),
            new Dictionary<string, double> { ["scale"] = 1, ["shape"] = 6 },
            weights: [0.5, 0.3, 0.2]);
        double[] waits = [.. process.SimulateWaits(seed: 1).Take(10_000)];
        double eventsPerSecond = process.LongRunRate;
        #endregion

        Assert.Equal(4, eventsPerSecond, 1e-9);
        Assert.Equal(4, 1 / waits.Average(), 0.2);
    }

    [Fact]
    public async Task An_observable_of_events_becomes_forecasts()
    {
        IObservable<StreamEvent> events = Simulated
            .Times(400)
            .Select(time => new StreamEvent("AUDUSD", EventTime.FromSeconds(time)))
            .ToObservable();

        #region Example
        IObservable<ForecastRecord> forecasts = events.Forecast().OfType<ForecastRecord>();
        #endregion

        IList<ForecastRecord> records = await forecasts.ToList();
        Assert.InRange(records.Count, 200, 399);
        Assert.Equal(0.5, records.Average(record => record.Pit), 0.07);
    }

    [Fact]
    public void A_strategy_holds_a_forecaster()
    {
        List<(double Intensity, double Median, double Quiet, double Buy)> quotes = [];
        IEnumerable<StreamEvent> trades = Trades();

        #region Example
        using LiveForecaster forecaster = new();
        foreach (StreamEvent trade in trades)
        {
            forecaster.Observe(trade.Time, trade.Type, trade.Mark);
            if (forecaster.IsReady)
            {
                EventTime now = trade.Time;
                Quote(
                    eventsPerSecond: forecaster.Intensity(now),
                    medianSeconds: forecaster.Quantile(now, 0.5),
                    chanceOfQuietSecond: forecaster.Survival(now, seconds: 1),
                    chanceOfBuy: forecaster.NextTypeProbability("buy"));
            }
        }
        #endregion

        Assert.All(quotes, quote => Assert.True(quote.Intensity > 0 && quote.Median > 1 == quote.Quiet > 0.5));
        Assert.Equal(0.75, quotes.Average(quote => quote.Buy), 0.15);

        void Quote(double eventsPerSecond, double medianSeconds, double chanceOfQuietSecond, double chanceOfBuy) =>
            quotes.Add((eventsPerSecond, medianSeconds, chanceOfQuietSecond, chanceOfBuy));

        // They go on until the first fit has ended, however long that takes.
        IEnumerable<StreamEvent> Trades()
        {
            Random random = new(1);
            foreach (long stamp in Online.Streams.Poisson(6000, meanSeconds: 0.2).TakeWhile(_ => quotes.Count < 100))
            {
                Thread.Sleep(quotes.Count == 0 && stamp > Online.Streams.Epoch + (30 * Online.Streams.Second) ? 20 : 0);
                yield return new("AUDUSD", new(stamp)) { Type = random.Next(4) == 0 ? "sell" : "buy" };
            }
        }
    }

    [Fact]
    public async Task A_family_of_ones_own_is_fitted_and_runs_live()
    {
        EventHistory history = Simulate(
            new WeibullFamily(),
            new()
            {
                ["scale"] = 2,
                ["shape"] = 1.5,
                ["memory"] = 0.5,
            },
            out IObservable<StreamEvent> events);

        #region Example
        FitOptions options = new() { Family = new WeibullFamily(), Lags = 2, Ess = 100 };
        Posterior posterior = history.Fit(options);
        IObservable<StreamRecord> records = events.Forecast(new PipelineOptions { Fit = options });
        #endregion

        Assert.Equal(0.5, posterior["memory"].Mean, 3 * posterior["memory"].Sd);
        Assert.InRange(posterior["memory"].Sd, 0.01, 0.1);
        Assert.Equal("weibull", (await records.OfType<ModelRecord>().FirstAsync()).Family);
    }

    [Fact]
    public void A_copula_with_a_margin_keeps_that_margin_and_is_fitted()
    {
        EventHistory history = Simulate(new ClaytonFamily(), new() { ["mean"] = 3, ["theta"] = 1 }, out _);

        Posterior posterior = history.Fit(
            new FitOptions
            {
                Family = new ClaytonFamily(),
                Lags = 2,
                Ess = 50,
            });

        Assert.Equal(3, history.Waits.Average(), 0.7);
        Assert.Equal(1, posterior["theta"].Mean, 3 * posterior["theta"].Sd);
        Assert.InRange(posterior["theta"].Sd, 0.01, 0.3);
    }

    private static EventHistory Simulate(Family family, Dictionary<string, double> parameters, out IObservable<StreamEvent> events)
    {
        EventTime[] times = WaitSeries.Of(new PointProcess(family, parameters, [0.8, 0.2]).SimulateWaits(1).Take(400)).Ends;
        events = times.Select(time => new StreamEvent("own", time)).ToObservable();
        return EventHistory.From(times);
    }
}
