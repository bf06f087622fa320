using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Optimization;

namespace StreamMtd.Fitting.Comparison;

/// <summary>Finds a local maximum of a log likelihood by BFGS.</summary>
internal static class BfgsOptimizer
{
    // Many maxima lie at infinity, such as a Burr shape on exponential waits. A quadratic penalty beyond this bound keeps
    // the search where Exp is finite.
    private const double Bound = 20;
    private const double Unusable = 1e9;
    private const int RestartsMax = 8;

    /// <param name="logLikelihood">Returns the value at a point, and adds the gradient to its second argument.</param>
    /// <param name="start">Where to begin.</param>
    /// <param name="count">The number of terms. The cost is taken per term, so that the first step is short.</param>
    public static (double[] Point, double Value) Maximize(Func<double[], double[], double> logLikelihood, double[] start, int count)
    {
        (double[] Point, double Cost, double Value) best = (start, double.PositiveInfinity, double.NegativeInfinity);
        (double, Vector<double>) Evaluate(Vector<double> at)
        {
            double[] point = at.ToArray();
            double[] gradient = new double[point.Length];
            double value = logLikelihood(point, gradient);
            double cost = -value / count;
            for (int k = 0; k < point.Length; k++)
            {
                double beyond = point[k] - Math.Clamp(point[k], -Bound, Bound);
                cost += beyond * beyond;
                gradient[k] = (2 * beyond) - (gradient[k] / count);
            }

            if (!double.IsFinite(cost) || !gradient.All(double.IsFinite))
            {
                return (Unusable, CreateVector.Dense<double>(point.Length));
            }

            if (cost < best.Cost)
            {
                best = (point, cost, value);
            }

            return (cost, CreateVector.Dense(gradient));
        }

        // A search can stall on a ridge with a stale curvature, so it begins again until that gains nothing.
        double before = double.PositiveInfinity;
        for (int restart = 0; restart < RestartsMax; restart++)
        {
            try
            {
                BfgsMinimizer minimizer = new(
                    gradientTolerance: 1e-6,
                    parameterTolerance: 1e-9,
                    functionProgressTolerance: 1e-11,
                    maximumIterations: 300);
                minimizer.FindMinimum(ObjectiveFunction.Gradient(Evaluate), CreateVector.DenseOfArray(best.Point));
            }
            catch (Exception stalled) when (stalled is OptimizationException or ArgumentException)
            {
                // The best point so far has been kept.
            }

            if (!(before - best.Cost > 1e-8))
            {
                break;
            }

            before = best.Cost;
        }

        return (best.Point, best.Value);
    }
}
