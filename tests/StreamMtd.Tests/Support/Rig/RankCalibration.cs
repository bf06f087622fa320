using MathNet.Numerics.Distributions;
using StreamMtd.Fitting;
using StreamMtd.Model;

namespace StreamMtd.Tests.Support.Rig;

/// <summary>
/// Simulation-based calibration of the sampler. When parameters are drawn from the prior and events from the model,
/// the true value's rank among a right posterior's draws is uniform.
/// </summary>
/// <param name="truth">The model and the priors that make the events.</param>
/// <param name="waits">About how many waits each simulated window has.</param>
internal sealed class RankCalibration(FitOptions truth, int waits)
{
    public const string Likelihood = "log likelihood";

    private const int RankedDraws = 31;

    // The default priors and the level are measured against the window's own mean, so they describe a true process only
    // where that mean is as assumed. Choosing windows by their data alone leaves the ranks uniform.
    private const double MeanTolerance = 0.01;

    private readonly Layout _layout = truth.Validate();

    /// <summary>
    /// For each parameter, the p-value of its ranks being uniform. The log likelihood is ranked too, since it alone shows
    /// a sampler that returns the prior.
    /// </summary>
    /// <param name="fitted">What the sampler is given. It differs from the truth only to show that a fault is found.</param>
    /// <param name="replications">The number of windows.</param>
    public IReadOnlyDictionary<string, double> Run(FitOptions fitted, int replications)
    {
        double[][] ranks = new double[replications][];
        ParallelOptions threads = new() { MaxDegreeOfParallelism = fitted.Threads };
        Parallel.For(0, replications, threads, index => ranks[index] = Replicate(fitted, index));
        double PValue(int column) => Uniformity([.. ranks.Select(row => row[column])]);
        return _layout.Names.Append(Likelihood).Index().ToDictionary(name => name.Item, name => PValue(name.Index));
    }

    /// <summary>The p-value of Neyman's smooth test, whose three terms see a shift, a wrong spread and a skew.</summary>
    internal static double Uniformity(double[] shares)
    {
        Func<double, double>[] legendre =
        [
            x => Math.Sqrt(3) * x,
            x => Math.Sqrt(5) * ((3 * x * x) - 1) / 2,
            x => Math.Sqrt(7) * x * ((5 * x * x) - 3) / 2,
        ];
        double statistic = legendre.Sum(polynomial => Math.Pow(shares.Sum(share => polynomial((2 * share) - 1)), 2)) / shares.Length;
        return MathNet.Numerics.SpecialFunctions.GammaUpperRegularized(legendre.Length / 2.0, statistic / 2);
    }

    private double[] Replicate(FitOptions fitted, int index)
    {
        Random random = Seeds.Stream(truth.Seed, -1 - index);
        (DrawSet actual, WaitSeries series) = Simulate(random);
        FitOptions once = fitted with { Seed = random.Next(), Threads = 1, SkipsExcitation = true };
        DrawSet draws = Sampler.Fit(series, once).Posterior.Draws.Spread(RankedDraws);
        double[] Quantities(DrawSet one) => [.. one[0], ExactLikelihood.Of(one, series)];
        double[][] sampled = [.. Enumerable.Range(0, RankedDraws).Select(draw => Quantities(draws.Only(draw)))];

        // The sampler keeps negligible weights as 0, so those count as ties, which are broken at random.
        double Visible(double value, int column) =>
            column >= _layout.Parameters.Count && column < _layout.Width && value < 1e-6 ? 0 : value;
        double Rank(double value, int column)
        {
            int[] signs = [.. sampled.Select(draw => Visible(draw[column], column).CompareTo(Visible(value, column)))];
            int below = signs.Count(sign => sign < 0);
            int ties = signs.Count(sign => sign == 0);
            return (below + (random.NextDouble() * (1 + ties))) / (RankedDraws + 1);
        }

        return [.. Quantities(new DrawSet(_layout, draws.MeanWait, actual[0].ToArray())).Select(Rank)];
    }

    private (DrawSet Truth, WaitSeries Series) Simulate(Random random)
    {
        Prior[] priors = truth.Priors.Resolve(_layout, meanWait: 1);
        double[] concentrations = truth.Priors.Concentrations(_layout.Lags);
        while (true)
        {
            double[] parameters = [.. priors.Select(prior => prior.Quantile(random.NextDouble()))];
            if (!parameters.Zip(_layout.Parameters).All(pair => pair.Second.Allows(pair.First)))
            {
                continue;
            }

            DrawSet draw = new(_layout, meanWait: 1, [.. parameters, .. Dirichlet.Sample(random, concentrations)]);
            WaitSeries series = Watch(draw, random);
            bool isLongEnough = series.Count >= Math.Max(waits / 2, truth.WaitsMin);
            if (isLongEnough && Math.Abs(series.MeanWait - 1) < MeanTolerance && series.Waits.Min() > 1e-9)
            {
                return (draw, series);
            }
        }
    }

    /// <summary>Watches the process for as many seconds as there should be waits, which leaves the last one open.</summary>
    private WaitSeries Watch(DrawSet draw, Random random)
    {
        // The likelihood is conditioned on the first waits, so they must say nothing of the parameters.
        List<double> closed = [.. Exponential.Samples(random, 1).Take(_layout.Lags)];
        ExactMixture process = new(draw);
        process.Append(WaitSeries.Of(closed));
        double left = waits - closed.Sum();
        while (closed.Count <= 1.1 * waits)
        {
            double wait = process.Advance(random);
            if (!(wait < left))
            {
                break;
            }

            closed.Add(wait);
            left -= wait;
        }

        return left > 0 ? WaitSeries.Of(closed, openWait: left) : WaitSeries.Empty;
    }
}
