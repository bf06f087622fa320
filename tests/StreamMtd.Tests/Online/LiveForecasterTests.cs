using System.Collections.Concurrent;
using System.Reactive.Linq;
using StreamMtd.Fitting;
using StreamMtd.Model;
using StreamMtd.Online;
using static StreamMtd.Tests.Online.Streams;

namespace StreamMtd.Tests.Online;

public sealed class LiveForecasterTests
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    private static readonly PipelineOptions Quick = new()
    {
        Fit = new FitOptions { Lags = 3, Threads = 1, Ess = 50 },
        Window = Extent.OfEvents(300),
        RefitEvery = Extent.OfEvents(200),
    };

    private static PipelineOptions OneModel =>
        Quick with
        {
            InitialModel = ScriptedPool.Posterior,
            RefitEvery = Extent.OfEvents(1_000_000),
        };

    [Theory]
    [InlineData("trades")]
    [InlineData("batches")]
    public void Under_one_model_its_numbers_are_those_of_the_records(string stream)
    {
        // The pause between two batches is over the longest wait, and only their schedule shows that it is no break.
        StreamEvent[] events =
            stream == "trades"
                ? Trades(1500)
                : Enumerable.Range(0, 40).SelectMany(batch => Poisson(30, 0.01, batch, start: Epoch + (batch * 30 * Second))).Of();
        PipelineOptions options = OneModel with { TickSeconds = 2, Timing = new() { MaxGap = Extent.OfEvents(20) } };
        StreamRecord[] records = [.. events.ToObservable().Forecast(options).ToEnumerable()];
        using LiveForecaster forecaster = new(options, "a");

        Compare(records, events, forecaster, tolerance: 0, onModel: () => { });

        Assert.Contains(records, record => record is ForecastRecord { IsBreak: true });
        Assert.Contains(records, record => record is TickRecord);
    }

    [Fact]
    public void Through_warm_up_and_refits_its_numbers_follow_the_records()
    {
        StreamEvent[] events = Trades(900);
        PipelineOptions options = Quick with { Fit = Quick.Fit with { Family = Family.Named("burr") } };
        StreamRecord[] records = [.. events.ToObservable().Forecast(options).ToEnumerable()];
        using HeldPool pool = new();
        using LiveForecaster forecaster = new(options, "a", warn: null, pool);

        Compare(records, events, forecaster, tolerance: 1e-4, onModel: () => pool.Finish(forecaster));

        Assert.True(records.OfType<ModelRecord>().Count() >= 4);
    }

    [Fact]
    public void Its_quantiles_and_survival_are_calibrated_at_and_between_events()
    {
        PointProcess process = new(Family.Named("lomax"), new Dictionary<string, double> { ["scale"] = 1, ["shape"] = 4 }, [0.6, 0.4]);
        EventTime[] times = WaitSeries.Of(process.SimulateWaits(seed: 3).Take(8000)).Ends;
        using HeldPool pool = new();
        using LiveForecaster forecaster = new(new() { Fit = Quick.Fit }, "a", warn: null, pool);
        List<(double Wait, double Low, double Median, double High, double Survival)>[] cases = [[], []];

        for (int i = 0; i + 1 < times.Length; i++)
        {
            forecaster.Observe(times[i]);
            pool.FinishAny(forecaster);
            foreach (int later in new[] { 0, 1 })
            {
                EventTime now = times[i].AddSeconds(0.2 * later);
                if (forecaster.IsReady && times[i + 1].SecondsSince(now) is > 0 and double wait)
                {
                    double At(double level) => forecaster.Quantile(now, level);
                    cases[later].Add((wait, At(0.05), At(0.5), At(0.95), forecaster.Survival(now, 0.3)));
                }
            }
        }

        Assert.All(cases, one =>
        {
            Assert.True(one.Count > 3000);
            Assert.Equal(0.05, one.Average(item => item.Wait < item.Low ? 1 : 0), 0.012);
            Assert.Equal(0.5, one.Average(item => item.Wait < item.Median ? 1 : 0), 0.025);
            Assert.Equal(0.95, one.Average(item => item.Wait < item.High ? 1 : 0), 0.012);
            Assert.All(
                one.OrderBy(item => item.Survival).Chunk((one.Count + 1) / 2),
                half => Assert.Equal(half.Average(item => item.Survival), half.Average(item => item.Wait > 0.3 ? 1 : 0), 0.04));
        });
    }

    [Theory]
    [InlineData("adaptive", true)]
    [InlineData("burr", false)]
    public void With_a_full_window_neither_events_nor_answers_nor_refits_allocate(string family, bool calibrates)
    {
        StreamEvent[] events = Trades(12_000);
        using HeldPool pool = new();
        FitOptions fit = Quick.Fit with { Family = Family.Named(family), Calibrate = calibrates };
        using LiveForecaster forecaster = new(Quick with { Fit = fit, RefitEvery = Extent.OfEvents(1500) }, "a", warn: null, pool);
        List<long> allocations = [];
        int refits = 0;

        for (int i = 0; i < events.Length; i++)
        {
            (EventTime time, bool isSteady) = (events[i].Time, i >= 2000);
            long before = GC.GetAllocatedBytesForCurrentThread();
            forecaster.Observe(time, events[i].Type, events[i].Mark);
            forecaster.Observe(time.AddSeconds(i % 100 == 0 ? -5 : 0), "buy");
            forecaster.Intensity(time.AddSeconds(i % 50 == 0 ? 1e6 : 1));
            forecaster.Quantile(time, i % 50 == 0 ? 1e-6 : 0.5);
            forecaster.Survival(time.AddSeconds(1), 2);
            forecaster.NextTypeProbability("buy");
            if (GC.GetAllocatedBytesForCurrentThread() - before is > 0 and long bytes && isSteady)
            {
                allocations.Add(bytes);
            }

            refits += i % 20 == 0 && pool.FinishAny(forecaster) && isSteady ? 1 : 0;
        }

        Assert.True(refits >= 4);
        Assert.Empty(allocations);
    }

    [Fact]
    public void It_answers_NaN_until_its_first_fit_ends_and_then_has_learned_from_every_event()
    {
        StreamEvent[] events = Trades(190);
        EventTime now = events[^1].Time;
        using HeldPool pool = new();
        using LiveForecaster forecaster = new(Quick, "a", warn: null, pool);

        Array.ForEach(events, item => forecaster.Observe(item.Time, item.Type, item.Mark));

        Assert.False(forecaster.IsReady);
        Assert.All(
            [forecaster.Intensity(now), forecaster.Quantile(now, 0.5), forecaster.Survival(now, 1), forecaster.NextTypeProbability("buy")],
            answer => Assert.Equal(double.NaN, answer));
        pool.Finish(forecaster);
        ForecastRecord last = events.ToObservable().Forecast(Quick).ToEnumerable().OfType<ForecastRecord>().Last();
        Assert.Equal(last.Next[1].Seconds, forecaster.Quantile(now, 0.5));
    }

    [Fact]
    public void A_refit_that_stalls_or_fails_leaves_it_answering()
    {
        List<string> warnings = [];
        using HeldPool pool = new();
        using LiveForecaster forecaster = new(OneModel with { RefitEvery = Extent.OfEvents(100) }, "a", warnings.Add, pool);
        long[] stamps = Poisson(1000);

        Array.ForEach(stamps[..^1], stamp => forecaster.Observe(new(stamp)));
        pool.Finish(forecaster, failure: "no luck");
        forecaster.Observe(new(stamps[^1]));

        Assert.Equal(["a: A refit failed, so the model in use stays: no luck"], warnings);
        Assert.Equal(Math.Log(2), forecaster.Quantile(new(stamps[^1]), 0.5), 0.2);
    }

    [Fact]
    public void A_late_event_changes_nothing_and_a_wild_stamp_costs_seven_events()
    {
        EventTime[] times = [.. Poisson(320).Select(stamp => new EventTime(stamp))];
        using LiveForecaster forecaster = new(OneModel);
        Array.ForEach(times[..300], time => forecaster.Observe(time));
        double median = forecaster.Quantile(times[299], 0.5);

        Assert.False(forecaster.Observe(times[290]));
        Assert.Equal(median, forecaster.Quantile(times[299], 0.5));
        Assert.Equal(median, forecaster.Quantile(times[290], 0.5));

        Assert.True(forecaster.Observe(times[299].AddSeconds(1e8)));
        Assert.Equal(7, times[300..].Count(time => !forecaster.Observe(time)));
        Assert.Equal(Math.Exp(-1), forecaster.Survival(times[^1], 1), 0.1);
    }

    [Fact]
    public void A_clock_that_is_too_coarse_is_warned_of_once()
    {
        List<string> warnings = [];
        using LiveForecaster forecaster = new(OneModel, "a", warnings.Add);

        Array.ForEach(Poisson(2000, meanSeconds: 0.2), stamp => forecaster.Observe(new(stamp / Second * Second)));

        Assert.Contains("merging ties hides the rate", Assert.Single(warnings), StringComparison.Ordinal);
    }

    [Fact]
    public void Disposing_cancels_the_refit_and_ends_its_use()
    {
        using HeldPool pool = new();
        LiveForecaster forecaster = new(Quick, "a", warn: null, pool);
        Array.ForEach(Poisson(150), stamp => forecaster.Observe(new(stamp)));

        forecaster.Dispose();
        forecaster.Dispose();

        Assert.True(pool.Take().Job.Cancellation.IsCancellationRequested);
        Assert.Throws<ObjectDisposedException>(() => forecaster.Observe(default));
        Assert.Throws<ObjectDisposedException>(() => forecaster.Intensity(default));
    }

    [Fact]
    public void Bad_options_and_arguments_are_named()
    {
        using LiveForecaster forecaster = new();

        Assert.Contains("Lateness", Assert.Throws<BadInputException>(() => new LiveForecaster(new() { LatenessSeconds = 1 })).Message);
        Assert.Contains(
            "Ties",
            Assert.Throws<BadInputException>(() => new LiveForecaster(new() { Timing = new() { Ties = TieRule.Spread } })).Message);
        Assert.Throws<ArgumentOutOfRangeException>("level", () => forecaster.Quantile(default, 1));
        Assert.Throws<ArgumentOutOfRangeException>("seconds", () => forecaster.Survival(default, double.NaN));
    }

    /// <summary>About one a second on a millisecond clock, with ties, marks and a break. All but the first few have types.</summary>
    private static StreamEvent[] Trades(int count)
    {
        Random random = new(5);
        long[] stamps = Poisson(count, tick: 1_000_000);
        return
        [
            .. stamps.Select((_, i) =>
                new StreamEvent("a", new(stamps[i % 9 == 4 ? i - 1 : i] + (i > 700 ? 900 * Second : 0)))
                {
                    Type = i < 10 ? null : random.Next(3) == 0 ? "sell" : "buy",
                    Mark = random.Next(1, 100),
                }),
        ];
    }

    /// <summary>Goes through the records, and gives the forecaster the events up to each.</summary>
    private static void Compare(StreamRecord[] records, StreamEvent[] events, LiveForecaster forecaster, double tolerance, Action onModel)
    {
        Queue<StreamEvent> coming = new(events);
        EventTime? last = null;
        foreach (StreamRecord record in records)
        {
            while (coming.TryPeek(out StreamEvent item) && item.Time.Nanoseconds <= record.Time.Nanoseconds && last != record.Time)
            {
                forecaster.Observe(coming.Dequeue().Time, item.Type, item.Mark);
                last = item.Time;
            }

            if (record is ModelRecord)
            {
                onModel();
            }
            else if (record is ForecastRecord forecast)
            {
                Assert.All(forecast.Next, next => Equal(next.Seconds, forecaster.Quantile(record.Time, next.Level)));
                Assert.All(forecast.NextType, next => Equal(next.Probability, forecaster.NextTypeProbability(next.Type)));
                Assert.Equal(0.5, forecaster.Survival(record.Time, forecast.Next[1].Seconds), 0.01);
            }
            else if (record is TickRecord tick)
            {
                Equal(tick.Intensity, forecaster.Intensity(tick.Time));
                Assert.All(tick.Next, next => Equal(next.Seconds, forecaster.Quantile(tick.Time, next.Level)));
            }
        }

        void Equal(double expected, double actual) => Assert.Equal(expected, actual, tolerance * expected);
    }

    /// <summary>Runs each fit on the test's thread, when the test says.</summary>
    private sealed class HeldPool : IRefitPool
    {
        private readonly BlockingCollection<(RefitJob Job, TaskCompletionSource<RefitResult> Result)> _jobs = [];

        public int Capacity => 1;

        public Task<RefitResult> Start(RefitJob job)
        {
            TaskCompletionSource<RefitResult> result = new();
            _jobs.Add((job, result));
            return result.Task;
        }

        public (RefitJob Job, TaskCompletionSource<RefitResult> Result) Take() =>
            _jobs.TryTake(out var next, Patience) ? next : throw new TimeoutException("No refit was started.");

        public void Finish(LiveForecaster forecaster, string failure = null)
        {
            (RefitJob job, TaskCompletionSource<RefitResult> result) = Take();
            RefitOutcome outcome = failure is null ? Refitter.Run(job.Window, job.Options, job.Current, default) : new(null, failure);
            result.SetResult(new(outcome.Model, outcome.Failure, 0));
            Assert.True(SpinWait.SpinUntil(() => !forecaster.Refits.IsRunning, Patience));
        }

        public bool FinishAny(LiveForecaster forecaster)
        {
            bool isRunning = forecaster.Refits.IsRunning;
            if (isRunning)
            {
                Finish(forecaster);
            }

            return isRunning;
        }

        public void Dispose() { }
    }
}
