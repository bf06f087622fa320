namespace StreamMtd.Fitting.Comparison;

/// <summary>A constant rate. The point is the log of the mean wait.</summary>
internal sealed class PoissonBaseline : ParametricBaseline
{
    public override string Name => "poisson";

    public override IEnumerable<double[]> Starts =>
        [
            [0],
        ];

    public override double LogLikelihood(double[] point, double[] waits, int skipped, double[] gradient)
    {
        int count = waits.Length - skipped;
        double exposure = waits.Skip(skipped).Sum() * Math.Exp(-point[0]);
        gradient[0] += exposure - count;
        return -exposure - (count * point[0]);
    }

    public override IWaitForecaster Begin(double[] point) => new ExponentialForecaster(Math.Exp(point[0]), smoothing: 0);
}
