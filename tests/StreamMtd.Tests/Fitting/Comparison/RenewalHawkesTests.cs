using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using StreamMtd.Fitting.Comparison;

namespace StreamMtd.Tests.Fitting.Comparison;

public sealed class RenewalHawkesTests
{
    private static readonly RenewalHawkesBaseline Model = new();

    [Theory]
    [InlineData(0.5, 0.5, 0.6, 1)]
    [InlineData(0.6, 0.4, 8, 2.5)]
    [InlineData(0.5, 0.5, 5, 0.6)]
    public void The_fit_recovers_simulated_parameters(double rate, double branchingRatio, double decay, double shape)
    {
        double[] fitted = Model.Maximize(Simulate(rate, branchingRatio, decay, shape, 8000), 0);

        Assert.Equal(Math.Log(rate), fitted[0], 0.15);
        Assert.Equal(branchingRatio, SpecialFunctions.Logistic(fitted[1]), 0.06);
        Assert.Equal(Math.Log(decay), fitted[2], 0.2);
        Assert.Equal(Math.Log(shape), fitted[3], 0.12);
    }

    [Theory]
    [InlineData(-0.9, 0.4, 1.5)]
    [InlineData(-6, 5, -2)] // Immigrants so rare that the limit on candidates is reached.
    public void At_shape_one_it_is_the_Hawkes_process(double logRate, double logitRatio, double logDecay)
    {
        double[] waits = [.. Simulate(0.5, 0.5, 3, 0.7, 1500), 1e5, 0.1];

        double hawkes = new HawkesBaseline(1).LogLikelihood([logRate, logitRatio, logDecay], waits, 15, new double[3]);

        Assert.Equal(hawkes, Model.LogLikelihood([logRate, logitRatio, logDecay, 0], waits, 15, new double[4]), 1e-6);
    }

    [Theory]
    [InlineData(0.5, 0.5, 3, 0.5)]
    [InlineData(0.2, 0.8, 1, 2)]
    public void Pruning_leaves_the_likelihood_as_it_is(double rate, double branchingRatio, double decay, double shape)
    {
        double[] waits = Simulate(rate, branchingRatio, decay, shape, 700);
        List<(double Age, double Probability)> candidates = [(0, 1)];
        double exact = 0;
        foreach (double wait in waits)
        {
            double triggered = candidates.Sum(one => branchingRatio * Exponential.PDF(decay, one.Age + wait));
            exact -= candidates.Sum(one => branchingRatio * (Math.Exp(-decay * one.Age) - Math.Exp(-decay * (one.Age + wait))));
            double Survival(double age) => Math.Exp(Math.Pow(rate * age, shape) - Math.Pow(rate * (age + wait), shape));
            candidates = [.. candidates.Select(one => (one.Age + wait, one.Probability * Survival(one.Age)))];
            double immigrant = candidates.Sum(one => one.Probability * shape * Math.Pow(rate * one.Age, shape) / one.Age);
            double density = immigrant + (triggered * candidates.Sum(one => one.Probability));
            candidates = [.. candidates.Select(one => (one.Age, one.Probability * triggered / density)), (0, immigrant / density)];
            exact += Math.Log(density);
        }

        double[] point = [Math.Log(rate), SpecialFunctions.Logit(branchingRatio), Math.Log(decay), Math.Log(shape)];
        Assert.Equal(exact, Model.LogLikelihood(point, waits, 0, new double[4]), 1e-3);
    }

    [Fact]
    public void A_missed_beat_of_a_regular_feed_has_a_finite_score()
    {
        IWaitForecaster forecaster = Model.Fit([.. Enumerable.Repeat(2.0, 500)], 15).Forecaster;

        Assert.InRange(WaitScore.Of(forecaster, 4).LogScore, -2000, 0);
        Assert.Equal(0, WaitScore.Of(forecaster, 2).MedianError, 0.2);
    }

    /// <summary>Draws immigrants and their descendants, and so shares nothing with the likelihood.</summary>
    private static double[] Simulate(double rate, double branchingRatio, double decay, double shape, int count)
    {
        var random = new Random(5);
        List<double> times = [0];
        while (times.Count <= count)
        {
            times.Add(times[^1] + Weibull.Sample(random, shape, 1 / rate));
        }

        for (int parent = 0; parent < times.Count; parent++)
        {
            for (int children = Poisson.Sample(random, branchingRatio); children > 0; children--)
            {
                times.Add(times[parent] + Exponential.Sample(random, decay));
            }
        }

        times.Sort();
        return [.. times.Skip(1).Zip(times, (time, before) => time - before).Take(count)];
    }
}
