using MathNet.Numerics.Statistics;
using StreamMtd.Fitting;
using StreamMtd.Fitting.Checks;
using StreamMtd.Model;
using static StreamMtd.Bench.PaperStudy;

namespace StreamMtd.Bench;

/// <summary>The paper's three studies of simulated events.</summary>
internal static class PaperSimulations
{
    private const int Events = 2000;

    private static readonly (string Family, Dictionary<string, double> Values, string AsBurr)[] Cases =
    [
        ("scaled-lomax", new() { ["scale"] = 0.5, ["shape"] = 5 }, "2.5, 1, 5"),
        (
            "burr",
            new()
            {
                ["scale"] = 1,
                ["gamma"] = 2,
                ["shape"] = 6,
            },
            "1, 2, 6"),
        ("log-logistic", new() { ["scale"] = 1, ["gamma"] = 2 }, "1, 2, 2"),
    ];

    public static void Margins(FitOptions options)
    {
        options = options with { Family = Family.Named("burr"), Lags = 3 };
        Console.WriteLine("### Margins and intensities, fitted with `burr`\n");
        BenchContext.Table(
            [
                "simulated from",
                "true λ, γ, κ",
                "λ",
                "γ",
                "κ",
                "density in band",
                "hazard in band",
                "intensity in band",
                "median error of intensity",
            ],
            [
                .. Cases.Select(
                    (one, index) =>
                    {
                        PointProcess truth = new(Family.Named(one.Family), one.Values, [0.5, 0.3, 0.2]);
                        (WaitSeries series, Posterior posterior) = SimulateAndFit(truth, options, seed: 1 + index);
                        FitChecks checks = FitChecker.Run(posterior, series, options);
                        Curve density = checks.Margin.Density;
                        Curve hazard = checks.Margin.Hazard;
                        double[] intensity =
                        [
                            .. Enumerable
                                .Range(options.Lags, Events - options.Lags)
                                .Select(i => truth.Predict(series.Waits[(i - options.Lags)..i], series.Waits[i]).Intensity),
                        ];
                        double[] errors = [.. intensity.Zip(checks.Intensity.Mean, (actual, fitted) => Math.Abs((fitted / actual) - 1))];
                        return (string[])
                            [
                                $"`{one.Family}`",
                                one.AsBurr,
                                Interval(posterior["scale"]),
                                Interval(posterior["gamma"]),
                                Interval(posterior["shape"]),
                                InBand(density, density.X.Select(truth.MarginDensity)),
                                InBand(hazard, hazard.X.Select(wait => truth.MarginDensity(wait) / truth.MarginSurvival(wait))),
                                InBand(checks.Intensity, intensity),
                                $"{100 * errors.Median():F1}%",
                            ];
                    }),
            ]);
    }

    public static void SparseWeights(FitOptions options)
    {
        double[] weights = [0.3, 0.2, 0.01, 0.29, 0.2];
        Console.WriteLine("### Sparse weights, fitted with `burr`\n");
        BenchContext.Table(
            ["simulated from", "lags", .. weights.Select((weight, lag) => $"w{lag + 1} = {weight}"), "further lags together"],
            [
                .. Cases[1..]
                    .SelectMany(
                        _ => (int[])[5, 15],
                        (one, lags) =>
                        {
                            PointProcess truth = new(Family.Named(one.Family), one.Values, weights);
                            ParameterSummary[] fitted =
                            [
                                .. SimulateAndFit(truth, options with { Family = Family.Named("burr"), Lags = lags }, seed: 4)
                                    .Posterior.Parameters.TakeLast(lags),
                            ];
                            return (string[])
                                [
                                    $"`{one.Family}`",
                                    $"{lags}",
                                    .. fitted[..weights.Length].Select(Interval),
                                    $"{fitted[weights.Length..].Sum(weight => weight.Mean):F2}",
                                ];
                        }),
            ]);
    }

    public static void Clusters(FitOptions options)
    {
        options = options with { Family = Family.Named("cluster"), Lags = 5, Priors = options.Priors.With("pi0", Prior.Beta(1, 1)) };
        Console.WriteLine("### The share of outside events\n");
        BenchContext.Table(
            ["true π0", "the paper", "ours"],
            [
                .. (((double Truth, double Paper)[])[(0.2, 0.22), (0.5, 0.52), (0.8, 0.81), (1, 0.99)]).Select(
                    (share, index) =>
                    {
                        PointProcess truth = new(
                            options.Family,
                            new Dictionary<string, double>
                            {
                                ["mu"] = 0.2,
                                ["shape"] = 5,
                                ["scale"] = 0.1,
                                ["pi0"] = share.Truth,
                            },
                            [0.35, 0.25, 0.2, 0.1, 0.1]);
                        return (string[])
                            [
                                $"{share.Truth}",
                                $"{share.Paper}",
                                Interval(SimulateAndFit(truth, options, seed: 5 + index).Posterior["pi0"]),
                            ];
                    }),
            ]);
    }

    private static (WaitSeries Series, Posterior Posterior) SimulateAndFit(PointProcess truth, FitOptions options, int seed)
    {
        WaitSeries series = WaitSeries.Of(truth.SimulateWaits(seed).Take(Events));
        return (series, Sampler.Fit(series, options).Posterior);
    }

    private static string InBand(Curve band, IEnumerable<double> truth) =>
        $"{truth.Select((value, point) => value >= band.Low[point] && value <= band.High[point] ? 100 : 0).Average():F0}%";
}
