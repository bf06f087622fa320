using MathNet.Numerics.LinearAlgebra;

namespace StreamMtd.Model;

/// <summary>
/// Fits how recent errors predict the next one. If the true hazard is e^(gains · signals) times the model's, then each
/// wait's cumulative hazard is exponential with that rate, and the log likelihood is concave in the gains.
/// </summary>
internal static class GainFit
{
    private const double PriorSd = 0.35;
    private const int NewtonSteps = 4;

    public static double[] Learn(double[] hazards)
    {
        const int Size = RecentErrors.Count + 1;
        double[] gains = new double[Size];
        double[] signals = new double[Size];
        for (int step = 0; step < NewtonSteps; step++)
        {
            double[] gradient = [.. gains.Select(gain => -gain / (PriorSd * PriorSd))];
            double[] curvature =
            [
                .. Enumerable.Range(0, Size * Size).Select(cell => cell % (Size + 1) == 0 ? 1 / (PriorSd * PriorSd) : 0),
            ];
            RecentErrors errors = default;
            foreach (double hazard in hazards)
            {
                double logSpeed = 0;
                for (int i = 0; i < Size; i++)
                {
                    logSpeed += gains[i] * (signals[i] = i == 0 ? 1 : errors.Signal(i - 1));
                }

                // A far outlier counts as a wait that was cut short, so that it cannot steer the fit.
                double expected = Math.Min(hazard, 8) * Math.Exp(logSpeed);
                for (int i = 0; i < Size; i++)
                {
                    gradient[i] += ((hazard < 8 ? 1 : 0) - expected) * signals[i];
                    for (int j = 0; j < Size; j++)
                    {
                        curvature[(i * Size) + j] += expected * signals[i] * signals[j];
                    }
                }

                errors.Add(hazard);
            }

            Vector<double> move = Matrix<double>
                .Build.Dense(Size, Size, curvature)
                .Cholesky()
                .Solve(Vector<double>.Build.Dense(gradient));
            gains = [.. gains.Select((gain, i) => gain + (move[i] / Math.Max(1, move.InfinityNorm())))];
        }

        return gains;
    }
}
