using StreamMtd.Fitting.Comparison;

namespace StreamMtd.Tests.Fitting.Comparison;

public sealed class BaselineTests
{
    // Each baseline, and a point that gives a stable process with a mean wait near 1.
    private static readonly Dictionary<string, double[]> Truths = new()
    {
        ["poisson"] = [0],
        ["ewma"] = [-4],
        ["renewal"] = [0.3, 1, -0.2],
        ["burr-acd"] = [-0.2, 1.5, -3, -2.8, 1.8],
        ["hawkes-1"] = [-0.9, -0.5, 1.5],
        ["hawkes-3"] = [-1.4, -1.4, -1.4, -1.4, -2, 2, 7],
    };

    public static TheoryData<string> Names => [.. Baseline.All.Select(baseline => baseline.Name)];

    [Theory]
    [MemberData(nameof(Names))]
    public void The_gradient_matches_finite_differences(string name)
    {
        var baseline = Named(name);
        var truth = Truths[name];
        double[] waits = Simulate(name, 300);
        double[] gradient = new double[truth.Length];

        baseline.LogLikelihood(truth, waits, 15, gradient);

        double Height(int k, double step) =>
            baseline.LogLikelihood([.. truth.Select((value, j) => j == k ? value + step : value)], waits, 15, new double[truth.Length]);
        Assert.All(gradient, (slope, k) => Assert.Equal((Height(k, 1e-5) - Height(k, -1e-5)) / 2e-5, slope, 1e-4));
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void The_fit_explains_its_window_at_least_as_well_as_the_truth(string name)
    {
        double[] waits = Simulate(name, 2000);
        double truth = Named(name).LogLikelihood(Truths[name], waits, 200, new double[7]);

        double fitted = -Named(name).Fit(waits, 200).Criteria.NegativeLogLikelihood;

        // Twice the gain is chi-squared. The slack below is for the moving average, whose first value depends on the unit.
        Assert.InRange(fitted - truth, -0.5, 15);
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void The_quantiles_and_the_density_are_one_distribution(string name)
    {
        double[] window = [.. Simulate(name, 200).Select(wait => wait * 250)];
        double[] quantiles = new double[3];
        IWaitForecaster forecaster = Named(name).Fit(window, 0).Forecaster;

        forecaster.Quantiles([0.699, 0.7, 0.701], quantiles);

        Assert.Equal(Math.Log(0.002 / (quantiles[2] - quantiles[0])), forecaster.Observe(quantiles[1]), 1e-3);
    }

    [Theory]
    [InlineData("renewal")]
    [InlineData("burr-acd")]
    public void A_wait_just_under_a_feeds_throttle_does_not_ruin_the_score(string name)
    {
        var random = new Random(1);
        double[] throttled =
        [
            .. Enumerable
                .Range(0, 2000)
                .Select(i => i % 3 == 0 ? 0.05 - Math.Log(random.NextDouble()) : 0.05 + (0.002 * random.NextDouble())),
        ];

        Assert.InRange(Named(name).Fit(throttled, 15).Forecaster.Observe(0.04995), -50, 5);
    }

    private static Baseline Named(string name) => Baseline.All.Single(baseline => baseline.Name == name);

    private static double[] Simulate(string name, int count)
    {
        var random = new Random(3);
        IWaitForecaster process = Named(name).Begin(Truths[name]);
        double[] waits = new double[count];
        for (int i = 0; i < count; i++)
        {
            process.Quantiles([random.NextDouble()], waits.AsSpan(i, 1));
            process.Observe(waits[i]);
        }

        return waits;
    }
}
