using CsCheck;
using StreamMtd.Fitting;
using StreamMtd.Model;
using StreamMtd.Online;
using static StreamMtd.Tests.Model.Examples;

namespace StreamMtd.Tests.Model;

public class ForecasterTests
{
    private static readonly double[] Levels = [0.05, 0.5, 0.95];

    // A feed that never sends twice within 0.3 s, and that now and then repeats itself a microsecond later.
    private static readonly WaitSeries Throttled = WaitSeries.Of(
        Waits("lomax", 7000).Waits.Select((wait, i) => i % 37 == 0 ? 1e-6 * (1 + wait) : Math.Max(wait, 0.3 + (wait / 100))));

    private static readonly Lazy<Posterior> ThrottledFit = new(() => Fit(Throttled.Slice(0, 2000), "cluster"));

    [Theory]
    [InlineData("lomax", false)]
    [InlineData("burr", true)]
    [InlineData("cluster", true)]
    [InlineData("adaptive", false)]
    [InlineData("adaptive", true)]
    public void The_vector_mixtures_match_their_exact_twin(string family, bool seasonal)
    {
        var draws = Process(family, seasonal ? new Season(1, 20) : null).AsDraws().Spread(16);
        Gen.Select(
                Gen.Double[-25, 25].Select(Math.Exp).Array[0, 6],
                Gen.Double[-25, 12].Select(Math.Exp),
                Gen.OneOf(Gen.Const(1.0), Gen.Const(3.0)))
            .ForAll(200, drawn =>
            {
                var history = WaitSeries.Of(drawn.Item1.Select(wait => seasonal ? Math.Min(wait, 1e5) : wait));
                Mixture[] mixtures =
                [
                    new ExactMixture(draws),
                    new VectorMixture<PortableLanes>(new(draws)),
                    new VectorMixture<WideLanes>(new(draws)),
                ];
                Array.ForEach(mixtures, mixture => mixture.Append(history));
                var tails = mixtures.Select(mixture => mixture.Evaluate(drawn.Item2, drawn.Item3)).ToArray();
                Assert.All(tails, tail =>
                {
                    Assert.Equal(tails[0].LogSurvival, tail.LogSurvival, 2e-4 * (1 - tails[0].LogSurvival));
                    AssertNear(tails[0].Hazard, tail.Hazard, 1e-3);
                });
            });
    }

    [Fact]
    public void A_steep_kernel_stays_exact_after_a_missed_beat()
    {
        var draws = new PointProcess(
            Family.Named("burr"),
            new Dictionary<string, double>
            {
                ["scale"] = 1,
                ["gamma"] = 400,
                ["shape"] = 3,
            },
            Weights).AsDraws().Spread(16);
        Mixture[] mixtures = [new ExactMixture(draws), Mixture.Fast(draws)];
        Array.ForEach(mixtures, mixture => mixture.Append(WaitSeries.Of([1, 2, 1.001])));
        foreach (double wait in new[] { 0.9, 1.002, 1.5, 1.999, 2.1 })
        {
            Assert.Equal(mixtures[0].TailAt(wait).LogDensity, mixtures[1].TailAt(wait).LogDensity, 1e-2);
        }
    }

    [Theory]
    [InlineData("cluster")]
    [InlineData("adaptive")]
    [InlineData("burr")]
    [InlineData("gaussian-copula")]
    public void Live_quantiles_and_intensity_are_within_one_percent_of_those_from_all_the_draws(string family)
    {
        var series = Waits(family, 2040, seed: 3);
        var window = series.Slice(0, 2000);
        var posterior = Fit(window, family);
        var live = new Ensemble(LiveModel.From(posterior, window), window, mixes: false);
        var all = new ExactMixture(posterior.Draws);
        all.Append(window);
        var quantiles = new double[Levels.Length];
        for (int i = window.Count; i < series.Count; i++)
        {
            live.Forecast.Quantiles(Levels, 0, quantiles);
            AssertNear(QuantileSearch.Remaining(all, Levels[i % 3], 0, 1e-3), quantiles[i % 3], 0.01);
            AssertNear(all.TailAt(series.Waits[i]).Hazard, live.Observe(series.Waits[i], series.Ends[i]).Intensity, 0.01);
            all.Append(series.Waits[i], series.Ends[i]);
        }
    }

    [Fact]
    public void The_learner_brings_a_throttled_feed_to_its_levels_and_raises_its_score()
    {
        WaitEvaluation[] Judge(bool mixes)
        {
            var forecaster = Start(mixes);
            return [.. Throttled.Waits.Skip(2000).Select(wait => forecaster.Observe(wait, default))];
        }

        static double WorstMiss(WaitEvaluation[] judged) =>
            Levels.Max(level => Math.Abs(judged.Average(one => one.Pit < level ? 1.0 : 0) - level));
        var (plain, mixed) = (Judge(false), Judge(true));

        Assert.True(WorstMiss(plain) > 0.03 && WorstMiss(mixed) < 0.02, $"{WorstMiss(plain)} became {WorstMiss(mixed)}");
        Assert.InRange(mixed.Average(one => one.LogScore) - plain.Average(one => one.LogScore), 0.5, 5);
    }

    [Fact]
    public void The_learner_costs_almost_nothing_when_the_model_is_right()
    {
        var series = Waits("adaptive", 8000, seed: 4);
        var window = series.Slice(0, 2000);
        var posterior = Fit(window, "adaptive");
        double Score(bool mixes)
        {
            var forecaster = new Ensemble(LiveModel.From(posterior, window), window, mixes);
            return series.Waits.Skip(2000).Average(wait => forecaster.Observe(wait, default).LogScore);
        }

        Assert.Equal(Score(false), Score(true), 0.006);
    }

    [Fact]
    public void Mixed_scores_intensity_and_quantiles_are_one_distribution()
    {
        var forecaster = Start(mixes: true);
        var remaining = new double[Levels.Length];
        foreach (double wait in Throttled.Waits.AsSpan(2000, 10))
        {
            foreach (double elapsed in new[] { 0, 0.1, 2 })
            {
                forecaster.Forecast.Quantiles(Levels, elapsed, remaining);
                double before = elapsed > 0 ? forecaster.Forecast.Evaluate(elapsed).LogSurvival : 0;
                Assert.All(Levels.Zip(remaining), pair =>
                    Assert.Equal(pair.First, 1 - Math.Exp(forecaster.Forecast.Evaluate(elapsed + pair.Second).LogSurvival - before), 2e-3));
            }

            // The density has narrow peaks, so it is integrated between its own percentiles.
            var edges = new double[99];
            forecaster.Forecast.Quantiles([.. Enumerable.Range(1, 99).Select(percent => percent / 100.0)], 0, edges);
            edges = [1e-12, .. edges.Where(edge => edge < wait), wait];
            double mass = edges
                .Zip(edges.Skip(1), (from, to) =>
                    Quadrature.OverLogScale(x => Math.Exp(forecaster.Forecast.Evaluate(x).LogScore), from, to))
                .Sum();
            var judged = forecaster.Observe(wait, default);
            Assert.Equal(judged.Pit, mass, 0.01);
            AssertNear(Math.Exp(judged.LogScore) / (1 - judged.Pit), judged.Intensity, 1e-6);
            Assert.InRange(judged.Intensity, judged.IntensityLow, judged.IntensityHigh);
        }
    }

    [Fact]
    public void Any_wait_gives_finite_numbers()
    {
        var forecaster = Start(mixes: true);
        var quantiles = new double[3];
        Gen.Select(Gen.Double[-21, 21].Select(Math.Exp), Gen.Double[-21, 21].Select(Math.Exp))
            .ForAll(300, pair =>
            {
                var judged = forecaster.Observe(pair.Item1, default);
                forecaster.Forecast.Quantiles([1e-6, 0.5, 1 - 1e-6], pair.Item2, quantiles);
                Assert.True(
                    double.IsFinite(judged.LogScore + judged.LogSurvival + judged.IntensityLow + judged.IntensityHigh + quantiles.Sum()));
                Assert.InRange(judged.Pit, 0, 1);
                Assert.True(quantiles[0] > 0);
            });
    }

    [Fact]
    public void An_event_allocates_nothing()
    {
        var forecaster = Start(mixes: true);
        var quantiles = new double[Levels.Length];
        long Allocated(int start)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            foreach (double wait in Throttled.Waits.AsSpan(start, 1000))
            {
                forecaster.Posterior.LogDensitySpedUp(wait, 3);
                forecaster.Observe(wait, default);
                forecaster.Forecast.Quantiles(Levels, 0, quantiles);
            }

            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        // The learner's bins stop growing once they have all their cells.
        for (int pass = 0; pass < 20; pass++)
        {
            Allocated(2000);
        }

        Assert.Equal(0, Allocated(3000));
    }

    [Fact]
    public void A_saved_forecaster_goes_on_exactly_as_the_original()
    {
        var original = Start(mixes: true);
        LiveModel model = StateCodec.Read<SavedModel>(StateCodec.Write(SavedModel.Of(original.Posterior.Model))).ToModel(Family.Default);
        var posterior = new Forecaster(model, StateCodec.Read<Forecaster.Saved>(StateCodec.Write(original.Posterior.Save())));
        var restored = new Ensemble(posterior, mixes: true, StateCodec.Read<Learner>(StateCodec.Write(original.Learner)), window: null);

        Assert.All(Throttled.Waits[2000..2050], wait => Assert.Equal(original.Observe(wait, default), restored.Observe(wait, default)));
    }

    private static Posterior Fit(WaitSeries window, string family) =>
        Sampler
            .Fit(
                window,
                new FitOptions
                {
                    Family = Family.Named(family),
                    Ess = 100,
                    Threads = 1,
                })
            .Posterior;

    private static Ensemble Start(bool mixes) =>
        new(LiveModel.From(ThrottledFit.Value, Throttled.Slice(0, 2000)), Throttled.Slice(0, 2000), mixes);
}
