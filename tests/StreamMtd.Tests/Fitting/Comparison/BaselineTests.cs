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
        ["hawkes-1"] = [-0.9, 0.4, 1.5],
        ["hawkes-3"] = [-1.4, 0, 0, 0, -2, 2, 7],
        ["renewal-hawkes"] = [-0.6, 0, 1.5, -0.4],
    };

    public static TheoryData<string> Names => [.. Baseline.All.Select(baseline => baseline.Name)];

    public static TheoryData<string> ParametricNames => [.. Baseline.All.OfType<ParametricBaseline>().Select(baseline => baseline.Name)];

    [Theory]
    [MemberData(nameof(ParametricNames))]
    public void The_gradient_matches_finite_differences(string name)
    {
        var baseline = Parametric(name);
        var truth = Truths[name];
        double[] waits = Simulate(name, 300);
        double[] gradient = new double[truth.Length];

        baseline.LogLikelihood(truth, waits, 15, gradient);

        double Height(int k, double step) =>
            baseline.LogLikelihood([.. truth.Select((value, j) => j == k ? value + step : value)], waits, 15, new double[truth.Length]);
        Assert.All(gradient, (slope, k) => Assert.Equal((Height(k, 1e-5) - Height(k, -1e-5)) / 2e-5, slope, 1e-4));
    }

    [Theory]
    [MemberData(nameof(ParametricNames))]
    public void The_fit_explains_its_window_at_least_as_well_as_the_truth(string name)
    {
        double[] waits = Simulate(name, 2000);
        double truth = Parametric(name).LogLikelihood(Truths[name], waits, 200, new double[7]);

        double fitted = -Named(name).Fit(waits, 200).Criteria.NegativeLogLikelihood;

        // Twice the gain is chi-squared. The slack below is for the moving average, whose first value depends on the unit.
        Assert.InRange(fitted - truth, -0.5, 15);
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void The_quantiles_and_the_density_are_one_distribution(string name)
    {
        double[] window = [.. Simulate(Truths.ContainsKey(name) ? name : "renewal", 200).Select(wait => wait * 250)];
        double[] quantiles = new double[3];
        IWaitForecaster forecaster = Named(name).Fit(window, 0).Forecaster;

        forecaster.Quantiles([0.699, 0.7, 0.701], quantiles);

        Assert.Equal(Math.Log(0.002 / (quantiles[2] - quantiles[0])), forecaster.Observe(quantiles[1]), 1e-3);
    }

    [Fact]
    public void The_histograms_density_integrates_to_its_levels_and_to_one()
    {
        IWaitForecaster histogram = Named("histogram").Fit(Simulate("hawkes-3", 2000), 15).Forecaster;
        double[] levels = [0.002, 0.05, 0.5, 0.95, 0.998];
        double[] quantiles = new double[levels.Length];

        histogram.Quantiles(levels, quantiles);

        Assert.Equal(1, Integrate(histogram.Observe, logEnd: 40, steps: 400_000), 5e-4);
        Assert.All(levels, (level, k) => Assert.Equal(level, Integrate(histogram.Observe, Math.Log(quantiles[k]), 400_000), 5e-4));
    }

    [Theory]
    [InlineData(-0.5)]
    [InlineData(1)]
    public void The_renewal_Hawkes_density_integrates_to_one(double logShape)
    {
        double[] history = Simulate("renewal-hawkes", 60);
        double LogDensity(double wait) =>
            Parametric("renewal-hawkes").LogLikelihood([-0.6, 0, 1.5, logShape], [.. history, wait], history.Length, new double[4]);

        Assert.Equal(1, Integrate(LogDensity, logEnd: 10, steps: 500), 1e-6);
    }

    [Fact]
    public void A_histogram_of_equal_waits_has_finite_scores()
    {
        IWaitForecaster histogram = Named("histogram").Fit([.. Enumerable.Repeat(2.0, 2000)], 15).Forecaster;

        Assert.All([1e-9, 2, 1e9], wait => Assert.InRange(histogram.Observe(wait), -100, 15));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void A_window_that_ends_in_a_rush_gives_a_stationary_Hawkes_fit(int kernels)
    {
        // The rate grows with the count, as before a market's close. The unconstrained maximum is near a pure birth process,
        // whose rate of about 40 hardly falls, so that the lull costs it several thousand nats.
        var random = new Random(1);
        double[] rush = [.. Enumerable.Range(0, 2000).Select(i => -Math.Log(random.NextDouble()) / (1 + (0.02 * i)))];
        double unit = rush.Average();
        var hawkes = new HawkesBaseline(kernels);

        double[] point = hawkes.Maximize([.. rush.Select(wait => wait / unit)], 15);

        Assert.True(HawkesBaseline.BranchingRatiosOf(point).Sum() < 1);
        Assert.InRange(hawkes.Fit(rush, 15).Forecaster.Observe(300), -1500, 0);
    }

    [Theory]
    [InlineData("histogram")]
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

    private static ParametricBaseline Parametric(string name) => (ParametricBaseline)Named(name);

    /// <summary>The midpoint rule, in log wait.</summary>
    private static double Integrate(Func<double, double> logDensity, double logEnd, int steps)
    {
        const double LogStart = -60;
        double width = (logEnd - LogStart) / steps;
        return Enumerable
            .Range(0, steps)
            .Select(i => LogStart + ((i + 0.5) * width))
            .Sum(at => width * Math.Exp(logDensity(Math.Exp(at)) + at));
    }

    private static double[] Simulate(string name, int count)
    {
        var random = new Random(3);
        IWaitForecaster process = Parametric(name).Begin(Truths[name]);
        double[] waits = new double[count];
        for (int i = 0; i < count; i++)
        {
            process.Quantiles([random.NextDouble()], waits.AsSpan(i, 1));
            process.Observe(waits[i]);
        }

        return waits;
    }
}
