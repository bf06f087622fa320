using MathNet.Numerics;

namespace StreamMtd.Fitting.Comparison;

/// <summary>A rate of one over a moving average of the waits. The point is the logit of the newest wait's weight.</summary>
internal sealed class EwmaBaseline : ParametricBaseline
{
    public override string Name => "ewma";

    public override IEnumerable<double[]> Starts =>
        [
            [-6],
            [-3],
            [-1],
        ];

    public override double LogLikelihood(double[] point, double[] waits, int skipped, double[] gradient)
    {
        double smoothing = SpecialFunctions.Logistic(point[0]);
        double sum = 0;
        double mean = 1;
        double meanBySmoothing = 0;
        for (int i = 0; i < waits.Length; i++)
        {
            if (i >= skipped)
            {
                sum -= Math.Log(mean) + (waits[i] / mean);
                gradient[0] += ((waits[i] / mean) - 1) / mean * meanBySmoothing * smoothing * (1 - smoothing);
            }

            meanBySmoothing = ((1 - smoothing) * meanBySmoothing) + waits[i] - mean;
            mean += smoothing * (waits[i] - mean);
        }

        return sum;
    }

    public override IWaitForecaster Begin(double[] point) => new ExponentialForecaster(1, SpecialFunctions.Logistic(point[0]));
}
