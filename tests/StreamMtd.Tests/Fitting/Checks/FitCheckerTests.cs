using StreamMtd.Fitting;
using StreamMtd.Fitting.Checks;
using StreamMtd.Model;
using StreamMtd.Tests.Cli.Analysis;

namespace StreamMtd.Tests.Fitting.Checks;

public sealed class FitCheckerTests
{
    private static readonly PointProcess Truth = Simulated.Burr(0.7, 0.3);
    private static readonly WaitSeries Series = WaitSeries.Of(Truth.SimulateWaits(2).Take(2000));
    private static readonly FitOptions Options = new()
    {
        Family = Family.Named("burr"),
        Lags = 5,
        Ess = 100,
    };
    private static readonly Lazy<FitChecks> Right = new(() => Check(Series, Options));

    [Fact]
    public void The_right_model_leaves_a_uniform_pit_with_no_memory()
    {
        FitChecks checks = Right.Value;

        Assert.Equal(1995, checks.Pit.Length);
        Assert.InRange(checks.PitDistance, 0, 1.36 / Math.Sqrt(1995));
        Assert.True(checks.Acf[0] > 2 * checks.CorrelationBand && Math.Abs(checks.PitAcf[0]) < checks.CorrelationBand);
        Assert.Empty(checks.Warnings);
    }

    [Fact]
    public void The_wrong_model_has_a_bent_pit_and_worse_criteria()
    {
        FitChecks wrong = Check(Series, Options with { Family = Family.Named("lomax") });

        Assert.InRange(wrong.PitDistance, 0.1, 1);
        Assert.True(wrong.Criteria.Dic > Right.Value.Criteria.Dic + 100 && wrong.Criteria.Bic > Right.Value.Criteria.Bic + 100);
    }

    [Fact]
    public void The_criteria_count_about_the_parameters_that_matter()
    {
        Criteria criteria = Right.Value.Criteria;

        Assert.InRange(criteria.NegativeLogLikelihood + ExactLikelihood.Of(Truth.AsDraws(), Series.Slice(3, 1997)), -8, 2);
        Assert.InRange((criteria.Dic / 2) - criteria.NegativeLogLikelihood, 3, 7);
        Assert.Equal(7 * Math.Log(1995), criteria.Bic - (2 * criteria.NegativeLogLikelihood), 1e-6);
    }

    [Fact]
    public void The_margin_and_the_data_agree_with_the_truth()
    {
        MarginCheck margin = Right.Value.Margin;

        foreach (int bin in (int[])[14, 18, 22])
        {
            double density = Truth.MarginDensity(margin.Density.X[bin]);
            double hazard = density / Truth.MarginSurvival(margin.Density.X[bin]);
            Assert.InRange(density, 0.95 * margin.Density.Low[bin], 1.05 * margin.Density.High[bin]);
            Assert.InRange(hazard, 0.95 * margin.Hazard.Low[bin], 1.05 * margin.Hazard.High[bin]);
            Assert.Equal(density, margin.DataDensity[bin], 0.25 * density);
            Assert.Equal(hazard, margin.DataHazard[bin], 0.25 * hazard);
        }
    }

    [Fact]
    public void The_weights_prior_is_that_of_its_beta_distributions()
    {
        Curve prior = Right.Value.PriorWeights;

        Assert.Equal(1 - Math.Pow(0.8, 3), prior.Mean[0], 1e-12);
        Assert.Equal(MathNet.Numerics.Distributions.Beta.InvCDF(2.44, 2.56, 0.975), prior.High[0], 1e-4);
        Assert.Equal(0, prior.Low[4], 1e-6);
    }

    [Fact]
    public void The_seasonal_curve_follows_the_true_factor()
    {
        var season = new Season(1, 200);
        var truth = new PointProcess(
            Family.Named("lomax"),
            new Dictionary<string, double>
            {
                ["scale"] = 6,
                ["shape"] = 8,
                ["sin1"] = 0.8,
            },
            [1],
            season);

        Curve curve = Check(
            WaitSeries.Of(truth.SimulateWaits(1).Take(1500)),
            Options with
            {
                Family = Family.Named("lomax"),
                Season = season,
            }
        ).Season;

        Assert.All(curve.X, (time, point) => Assert.Equal(0.8 * Math.Sin(2 * Math.PI * time / 200), Math.Log(curve.Mean[point]), 0.15));
    }

    [Fact]
    public void Weight_on_the_last_lag_is_warned_of() =>
        Assert.Contains(
            "more than 4 FitOptions.Lags",
            Assert.Single(
                Check(WaitSeries.Of(Simulated.Burr(0.3, 0, 0, 0.7).SimulateWaits(1).Take(1500)), Options with { Lags = 4 }).Warnings),
            StringComparison.Ordinal);

    [Theory]
    [InlineData(1.3, 500, "shape has an R-hat of 1.30")]
    [InlineData(1.0, 20, "shape has 20 effective draws of the 100")]
    public void Poor_mixing_is_warned_of(double rhat, double ess, string message)
    {
        DrawSet draws = Truth.AsDraws();
        var posterior = new Posterior(
            draws,
            2000,
            [
                .. draws.Layout.Names.Select(name =>
                    name == "shape" ? new(name, 3, 1, 2, 4, ess, rhat) : new ParameterSummary(name, 0.3, 0.1, 0, 1, 500, 1)),
            ]);

        Assert.Contains(message, Assert.Single(FitWarnings.Of(posterior, Series, Options)), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("adaptive")]
    [InlineData("gamma")]
    [InlineData("gaussian-copula")]
    public void Equal_waits_give_finite_checks(string family)
    {
        FitChecks checks = Check(
            WaitSeries.Of(Enumerable.Repeat(1.0, 30)),
            new FitOptions
            {
                Family = Family.Named(family),
                Lags = 1,
                Ess = 10,
            });

        // The serializer throws on any number that is not finite.
        Assert.Contains("\"PitDistance\"", System.Text.Json.JsonSerializer.Serialize(checks), StringComparison.Ordinal);
    }

    private static FitChecks Check(WaitSeries series, FitOptions options) =>
        FitChecker.Run(Sampler.Fit(series, options).Posterior, series, options);
}
