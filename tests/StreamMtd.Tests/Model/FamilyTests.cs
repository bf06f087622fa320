using System.Text.Json;
using CsCheck;
using MathNet.Numerics.Statistics;
using StreamMtd.Model;
using static StreamMtd.Tests.Model.Examples;

namespace StreamMtd.Tests.Model;

public class FamilyTests
{
    public static TheoryData<string> Families => Examples.Families;

    [Fact]
    public void Kernels_match_the_reference_values()
    {
        var reference = JsonElement.Parse(File.ReadAllText(Repository.Shared("reference/kernels.json")));
        var weights = reference.GetProperty("weights").Deserialize<double[]>();
        var history = reference.GetProperty("waitsNewestFirst").Deserialize<double[]>().Reverse().ToArray();
        Assert.NotEmpty(reference.GetProperty("cases").EnumerateArray());
        foreach (var known in reference.GetProperty("cases").EnumerateArray())
        {
            var process = new PointProcess(
                Family.Named(known.GetProperty("family").GetString()),
                known.GetProperty("parameters").Deserialize<Dictionary<string, double>>(),
                weights);
            double elapsed = known.GetProperty("elapsed").GetDouble();
            AssertNear(known.GetProperty("density").GetDouble(), process.Predict(history).Density(elapsed), 1e-6);
            AssertNear(known.GetProperty("survival").GetDouble(), process.Predict(history).Survival(elapsed), 1e-6);
            AssertNear(known.GetProperty("intensity").GetDouble(), process.Predict(history, elapsed).Intensity, 1e-6);
            foreach (var (level, remaining) in known.GetProperty("remaining").Deserialize<Dictionary<double, double>>())
            {
                AssertNear(remaining, process.Predict(history, elapsed).Quantile(level), 1e-6);
            }
        }
    }

    [Fact]
    public void A_lomax_mixture_matches_its_formula()
    {
        // Scale 3 and shape 5; with two waits so far, the older takes the third lag's weight too.
        static double Survival(double lagged) => Math.Pow(1 + (2 / (3 + lagged)), -5);
        AssertNear((0.5 * Survival(4)) + (0.5 * Survival(1)), Process("lomax").Predict([1, 4]).Survival(2), 1e-12);
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void The_density_integrates_to_one_and_agrees_with_the_survival(string family) =>
        Gen.Select(Processes(family), Histories.Where(waits => waits.Length > 0))
            .ForAll(15, pair =>
            {
                var next = pair.Item1.Predict(pair.Item2);
                double low = next.Quantile(1e-8);
                double middle = next.Quantile(0.7);
                double high = next.Quantile(1 - 1e-8);
                Assert.Equal(0.7, Quadrature.OverLogScale(next.Density, low, middle), 1e-6);
                Assert.Equal(
                    1,
                    Quadrature.OverLogScale(next.Density, low, middle) + Quadrature.OverLogScale(next.Density, middle, high),
                    1e-6);
            });

    [Theory]
    [MemberData(nameof(Families))]
    public void Quantiles_invert_the_survival_given_the_wait_so_far(string family) =>
        Gen.Select(Processes(family), Histories, Gen.OneOf(Gen.Const(0.0), Gen.Double[0, 20]), Gen.Double[0.001, 0.999])
            .ForAll(60, drawn =>
            {
                var (process, history, elapsed, level) = drawn;
                var next = process.Predict(history, elapsed);
                Assert.Equal(1 - level, next.Survival(next.Quantile(level)), 1e-7);
            });

    [Theory]
    [MemberData(nameof(Families))]
    public void Simulated_waits_have_the_stated_margin_and_long_run_rate(string family) =>
        Processes(family)
            .ForAll(2, process =>
            {
                var waits = process.SimulateWaits(seed: 5).Take(100_000).ToArray();
                foreach (double level in new[] { 0.1, 0.5, 0.9 })
                {
                    Assert.Equal(1 - level, process.MarginSurvival(waits.Quantile(level)), 0.02);
                }

                AssertNear(process.LongRunRate, 1 / waits.Average(), 0.05);
            });

    [Theory]
    [MemberData(nameof(Families))]
    public void The_PIT_of_simulated_waits_is_uniform_under_a_season(string family)
    {
        var season = new Season(1, 50);
        var series = Waits(family, 4000, season: season);
        var mixture = new ExactMixture(Process(family, season).AsDraws());
        var pits = series
            .Waits.Select(
                (wait, i) =>
                {
                    double pit = 1 - Math.Exp(mixture.TailAt(wait).LogSurvival);
                    mixture.Append(wait, series.Ends[i]);
                    return pit;
                })
            .Order()
            .ToArray();

        // The Kolmogorov bound at the 0.1% level.
        Assert.InRange(pits.Select((pit, rank) => Math.Abs(pit - ((rank + 0.5) / pits.Length))).Max(), 0, 1.95 / Math.Sqrt(pits.Length));
    }

    [Fact]
    public void The_season_clock_is_the_integral_of_its_speed() =>
        Gen.Select(Gen.Double[0, 0.999], Gen.Double[-8, 4].Select(Math.Exp))
            .ForAll(50, pair =>
            {
                var (phase, wait) = pair;
                var season = new Season(2, 10);
                double[] coefficients = [0.8, -0.3, 0.2, 0.5];
                double integral =
                    Enumerable
                        .Range(0, 2000)
                        .Average(i => Math.Exp(-season.LogFactor(coefficients, phase + ((i + 0.5) / 2000 * wait / 10)))) * wait;
                AssertNear(integral, new SeasonClock(season, coefficients).Convert(phase, wait).Wait, 2e-3);
            });

    [Fact]
    public void Forecasts_further_ahead_match_a_Poisson_process()
    {
        var poisson = new PointProcess(
            Family.Named("cluster"),
            new Dictionary<string, double>
            {
                ["scale"] = 1,
                ["shape"] = 3,
                ["pi0"] = 1,
                ["mu"] = 2,
            },
            [1]);
        var next = poisson.Predict([1], elapsed: 3);

        AssertNear(MathNet.Numerics.Distributions.Gamma.InvCDF(10, 2, 0.9), next.KthEventQuantiles(10, [0.9])[0], 0.03);
        Assert.Equal(20, next.CountQuantiles(10, [0.5])[0], 1.0);
    }

    [Theory]
    [InlineData("shape", 1, "shape must be above 1")]
    [InlineData("scale", double.NaN, "scale must be above 0")]
    [InlineData("shap", 3, "no parameter 'shap'")]
    public void A_bad_parameter_is_refused_by_name(string name, double value, string message)
    {
        var parameters = new Dictionary<string, double>
        {
            ["scale"] = 1,
            ["shape"] = 3,
            [name] = value,
        };
        Assert.Contains(
            message,
            Assert.Throws<BadInputException>(() => new PointProcess(Family.Named("lomax"), parameters, [1])).Message,
            StringComparison.Ordinal);
    }
}
