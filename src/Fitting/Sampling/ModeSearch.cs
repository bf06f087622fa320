using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace StreamMtd.Fitting;

/// <summary>
/// Finds a mode by Newton steps on the parameters, between EM steps on the weights. Derivatives are differences over
/// a fraction of a standard deviation: the library's optimisers assume a function exact to far more digits than floats give.
/// </summary>
internal sealed class ModeSearch(Target target, WindowLikelihood likelihood, CancellationToken cancellation)
{
    private const double SettledGain = 0.1;
    private const int StepsMax = 30;

    private readonly double[] _parameters = new double[target.Dimension];
    private readonly float[] _weights = new float[target.Layout.Lags];

    /// <summary>Returns null if the start is impossible.</summary>
    public Mode? Find(double[] start, double[] weights)
    {
        Vector<double> point = Vector<double>.Build.DenseOfArray(start);
        Vector<double> widths = Vector<double>.Build.Dense(point.Count, 0.05);
        weights = [.. weights];
        SetWeights(weights);
        if (!double.IsFinite(LogPosterior(point)))
        {
            return null;
        }

        bool nearMode = false;
        for (int step = 1; ; step++)
        {
            cancellation.ThrowIfCancellationRequested();
            double logPosterior = ImproveWeights(point, weights);
            (Vector<double> gradient, Matrix<double> curvature) = Differentiate(point, logPosterior, widths, bothSides: nearMode);
            Evd<double> axes = curvature.Evd(Symmetricity.Symmetric);

            // Everything here is in units of the widths. Taking the size of each curvature gives an ascent direction at a saddle.
            Matrix<double> Inverse(double damping) =>
                axes.EigenVectors
                * Matrix<double>.Build.DiagonalOfDiagonalVector(axes.D.Diagonal().Map(value => 1 / (Math.Abs(value) + damping)))
                * axes.EigenVectors.Transpose();

            double gain = 0;
            for (double damping = 1e-5; damping < 1e4; damping *= 8)
            {
                Vector<double> move = (Inverse(damping) * gradient).PointwiseMultiply(widths);
                Vector<double> next = point + (move / Math.Max(1, move.InfinityNorm() / 1.5));
                double change = LogPosterior(next) - logPosterior;
                if (change > 0)
                {
                    point = next;
                    gain = change;
                    break;
                }
            }

            if ((gain < SettledGain && nearMode) || step >= StepsMax)
            {
                // No direction is taken to be wider than about two units, however flat it looks from here.
                Matrix<double> prior = Matrix<double>.Build.DiagonalOfDiagonalVector(widths.PointwisePower(2) / 4);
                Matrix<double> scale = Matrix<double>.Build.DiagonalOfDiagonalVector(widths);
                Matrix<double> covariance = scale * (Inverse(1e-6).Inverse() + prior).Inverse() * scale;
                covariance = (covariance + covariance.Transpose()) / 2;
                return new Mode([.. point], weights, covariance, logPosterior + gain + (covariance.Cholesky().DeterminantLn / 2));
            }

            nearMode = gain < 1;
        }
    }

    private double LogPosterior(Vector<double> point)
    {
        double logPrior = target.Bound(point.AsArray(), _parameters);
        return double.IsFinite(logPrior) ? logPrior + likelihood.Load(_parameters, _weights) : double.NegativeInfinity;
    }

    // Only weights that matter to the mode are kept, which makes each evaluation cheaper.
    private void SetWeights(double[] weights)
    {
        for (int lag = 0; lag < weights.Length; lag++)
        {
            _weights[lag] = weights[lag] > 0.03 / weights.Length ? (float)weights[lag] : 0;
        }
    }

    private double ImproveWeights(Vector<double> point, double[] weights)
    {
        double logPrior = target.Bound(point.AsArray(), _parameters);
        double logLikelihood = likelihood.Load(_parameters, _weights);
        for (int pass = 0; pass < 8; pass++)
        {
            double[] counts = [.. target.Concentrations];
            for (int lag = 0; lag < counts.Length; lag++)
            {
                if (_weights[lag] > 0)
                {
                    counts[lag] += Math.Max(_weights[lag] * likelihood.Responsibility(lag), 0);
                }
            }

            TensorPrimitives.Divide(counts, counts.Sum(), weights);
            SetWeights(weights);
            logLikelihood = likelihood.Reweigh(_weights);
        }

        return logPrior + logLikelihood;
    }

    /// <summary>Cross terms taken on one side cost half as much, and are good enough far from the mode.</summary>
    private (Vector<double> Gradient, Matrix<double> Curvature) Differentiate(
        Vector<double> point,
        double logPosterior,
        Vector<double> widths,
        bool bothSides)
    {
        double Drop(int first, double firstSign, int second = 0, double secondSign = 0)
        {
            Vector<double> near = point.Clone();
            near[first] += firstSign * widths[first];
            near[second] += secondSign * widths[second];
            return Math.Min(logPosterior - LogPosterior(near), 1e6);
        }

        int count = point.Count;
        Vector<double> gradient = Vector<double>.Build.Dense(count);
        Matrix<double> curvature = Matrix<double>.Build.Dense(count, count);
        for (int i = 0; i < count; i++)
        {
            for (int tries = 0; ; tries++)
            {
                double up = Drop(i, 1);
                double down = Drop(i, -1);
                gradient[i] = (down - up) / 2;
                curvature[i, i] = up + down;
                double factor = Math.Clamp(Math.Sqrt(0.5 / Math.Abs(up + down)), 0.05, 10);
                double better = Math.Clamp(widths[i] * factor, 1e-7, 0.3);
                if (tries == 4 || (better < 2 * widths[i] && better > widths[i] / 2))
                {
                    break;
                }

                widths[i] = better;
            }

            for (int j = 0; j < i; j++)
            {
                double along = bothSides ? (Drop(i, 1, j, 1) + Drop(i, -1, j, -1)) / 2 : Drop(i, 1, j, 1) + gradient[i] + gradient[j];
                curvature[i, j] = along - ((curvature[i, i] + curvature[j, j]) / 2);
                curvature[j, i] = curvature[i, j];
            }
        }

        return (gradient, curvature);
    }
}
