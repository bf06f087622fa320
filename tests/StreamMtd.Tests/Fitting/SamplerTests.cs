using MathNet.Numerics.Distributions;
using StreamMtd.Fitting;
using StreamMtd.Model;
using StreamMtd.Tests.Model;

namespace StreamMtd.Tests.Fitting;

public class SamplerTests
{
    private static readonly FitOptions Quick = new()
    {
        Family = Family.Named("cluster"),
        Lags = 5,
        Ess = 100,
        Threads = 1,
    };

    [Fact]
    public void Posterior_means_match_integration_on_a_grid()
    {
        var series = WaitSeries.Of(Examples.Waits("lomax", 40).Waits, default, openWait: 1.5);
        var options = new FitOptions
        {
            Family = Family.Named("lomax"),
            Lags = 2,
            Priors = Priors.Paper.WithWeights(4, 1),
            Ess = 4000,
            Threads = 1,
        };
        var grid = (
            from scale in Enumerable.Range(0, 40).Select(i => (i + 0.5) * 0.25)
            from shape in Enumerable.Range(0, 30).Select(i => 1 + ((i + 0.5) * 0.5))
            from weight in Enumerable.Range(0, 10).Select(i => (i + 0.5) / 10)
            let draw = new[] { scale, shape, weight, 1 - weight }
            let prior = Gamma.PDF(1, 1, scale) * Gamma.PDF(6, 1, shape) * Beta.PDF(2, 2, weight)
            select (Draw: draw, Mass: prior * Math.Exp(ExactLikelihood.Of(new DrawSet(options.Validate(), 1, draw), series)))).ToArray();

        var posterior = Sampler.Fit(series, options).Posterior;

        for (int i = 0; i < 3; i++)
        {
            Assert.Equal(
                grid.Sum(cell => cell.Draw[i] * cell.Mass) / grid.Sum(cell => cell.Mass),
                posterior.Parameters[i].Mean,
                0.06 * posterior.Parameters[i].Sd);
        }
    }

    [Fact]
    public void A_far_lag_is_found_although_its_prior_all_but_rules_it_out()
    {
        var process = new PointProcess(
            Family.Named("log-logistic"),
            new Dictionary<string, double> { ["scale"] = 1, ["gamma"] = 2 },
            [0.5, .. new double[13], 0.5]);
        var posterior = Sampler
            .Fit(WaitSeries.Of(process.SimulateWaits(1).Take(2000)), Quick with { Family = Family.Named("log-logistic"), Lags = 15 })
            .Posterior;

        Assert.InRange(posterior["w15"].Mean, 0.35, 0.65);
    }

    [Fact]
    public void Weights_follow_their_prior_when_the_waits_say_nothing_of_them()
    {
        // Equal waits give every lag the same likelihood. The last of these concentrations is 0.078.
        var options = Quick with { Family = Family.Named("lomax"), Lags = 4, Priors = Priors.Default.WithWeights(5, 3), Ess = 8000 };
        var last = Sampler.Fit(WaitSeries.Of(Enumerable.Repeat(1.0, 20)), options).Posterior["w4"];

        Examples.AssertNear(1 / 64.0, last.Mean, 0.1);
        Examples.AssertNear(Math.Sqrt(63.0 / (64 * 64 * 6)), last.Sd, 0.1);
    }

    [Fact]
    public void Sampling_stops_at_the_target_ESS_and_reports_it()
    {
        var posterior = Sampler.Fit(Examples.Waits("cluster", 1000), Quick with { Ess = 300 }).Posterior;

        Assert.True(posterior.Converged);
        Assert.InRange(Posterior.Monitored(posterior.Parameters, 5).Min(parameter => parameter.Ess), 300, 900);
        Assert.InRange(0.4, posterior["pi0"].Low, posterior["pi0"].High);
    }

    [Fact]
    public void The_draws_do_not_depend_on_the_threads()
    {
        var series = Examples.Waits("cluster", 400);
        Assert.Equal(
            Sampler.Fit(series, Quick).Posterior.Parameters,
            Sampler.Fit(series, Quick with { Threads = 2 }).Posterior.Parameters);
    }

    [Theory]
    [InlineData("adaptive", 1e-6)]
    [InlineData("gamma", 3600)]
    [InlineData("gaussian-copula", 1e-3)]
    public void Default_priors_give_the_same_fit_in_any_unit(string family, double unit)
    {
        var series = Examples.Waits(family, 500);
        Posterior Fit(double factor) =>
            Sampler
                .Fit(WaitSeries.Of(series.Waits.Select(wait => wait * factor)), Quick with { Family = Family.Named(family), Ess = 400 })
                .Posterior;
        var plain = Fit(1);
        var scaled = Fit(unit);

        Assert.Equal(plain["w1"].Mean, scaled["w1"].Mean, 0.25 * plain["w1"].Sd);
        Examples.AssertNear(
            unit * plain.Predict(series.Waits).Quantile(0.5),
            scaled.Predict(series.Waits.Select(wait => wait * unit)).Quantile(0.5),
            0.02);
    }

    [Fact]
    public void A_warm_start_finds_the_same_posterior_in_fewer_sweeps()
    {
        var series = Examples.Waits("cluster", 1500);
        var earlier = Refitter.Run(series.Slice(0, 1000), Quick, null, default).Model;
        var cold = Sampler.Fit(series.Slice(500, 1000), Quick);
        var warm = Sampler.Fit(series.Slice(500, 1000), Quick, earlier);

        Assert.True(warm.Sweeps < cold.Sweeps);
        Assert.All(cold.Posterior.Parameters.Take(6), known => Assert.Equal(known.Mean, warm.Posterior[known.Name].Mean, 0.5 * known.Sd));
    }

    [Theory]
    [MemberData(nameof(Examples.Families), MemberType = typeof(Examples))]
    public void Equal_waits_give_a_finite_model_with_the_right_median(string family)
    {
        var window = WaitSeries.Of(Enumerable.Repeat(2.0, 200));
        var outcome = Refitter.Run(window, Quick with { Family = Family.Named(family), Ess = 20 }, null, default);
        Assert.Null(outcome.Failure);
        var median = new double[1];
        new Ensemble(outcome.Model, window, mixes: false).Forecast.Quantiles([0.5], 0, median);

        // A kernel with a falling hazard can do no better than an exponential, whose median is 1.39.
        Assert.InRange(median[0], 1.1, 2.05);
    }

    [Fact]
    public void A_model_that_explains_the_window_clearly_worse_is_not_swapped_in()
    {
        var window = Examples.Waits("cluster", 600);
        var good = Refitter.Run(window, Quick, null, default).Model;
        var poor = Refitter.Run(WaitSeries.Of(window.Waits.Select(wait => wait * 20)), Quick, null, default).Model;

        Assert.Contains("worse than the one in use", Refitter.Objection(window, poor, good), StringComparison.Ordinal);
        Assert.Null(Refitter.Objection(window, good, poor));
    }

    [Fact]
    public void ESS_and_R_hat_match_known_chains()
    {
        // An AR(1) chain with coefficient 0.8 has one effective draw in nine.
        var random = Seeds.Stream(1);
        double value = 0;
        double[] draws = [.. Enumerable.Range(0, 90_000).Select(_ => value = (0.8 * value) + Normal.Sample(random, 0, 1))];
        double[] apart = [.. draws.Select((draw, i) => draw + (i < 45_000 ? 0 : 2))];

        Examples.AssertNear(10_000, Convergence.Of(draws, 2).Ess, 0.1);
        Assert.InRange(Convergence.Of(draws, 2).Rhat, 0.99, 1.01);
        Assert.InRange(Convergence.Of(apart, 2).Rhat, 1.15, 1.3);
    }

    [Fact]
    public void Too_few_waits_and_unknown_priors_are_refused_with_the_cause()
    {
        Assert.Contains(
            "at least 10 waits",
            Assert.Throws<BadInputException>(() => Sampler.Fit(Examples.Waits("cluster", 9), Quick)).Message,
            StringComparison.Ordinal);
        var misspelt = Quick with { Priors = Priors.Default.With("shap", Prior.Gamma(2, 1)) };
        Assert.Contains("'shap'", Assert.Throws<BadInputException>(() => misspelt.Validate()).Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(0.37, 0)]
    [InlineData(0, 400)]
    public void Chains_that_never_moved_have_no_effective_draws_unless_the_value_is_a_weight_of_nothing(double value, double ess) =>
        Assert.Equal(ess, Convergence.Of([.. Enumerable.Repeat(value, 400)], chains: 2).Ess);
}
