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

    // A larger cumulative hazard counts as censored here, so that an outlier cannot dominate the fit.
    private const double CensoredAt = 8;

    public static double[] Learn(double[] hazards)
    {
        const int Size = RecentErrors.Count + 1;
        double[] gains = new double[Size];
        double[] signals = new double[Size];
        signals[0] = 1;
        for (int step = 0; step < NewtonSteps; step++)
        {
            double[] gradient = [.. gains.Select(gain => -gain / (PriorSd * PriorSd))];
            double[] curvature = new double[Size * Size];
            for (int i = 0; i < Size; i++)
            {
                curvature[(i * Size) + i] = 1 / (PriorSd * PriorSd);
            }

            RecentErrors errors = default;
            foreach (double hazard in hazards)
            {
                for (int i = 1; i < Size; i++)
                {
                    signals[i] = errors.Signal(i - 1);
                }

                double logSpeed = 0;
                for (int i = 0; i < Size; i++)
                {
                    logSpeed += gains[i] * signals[i];
                }

                double observed = hazard < CensoredAt ? 1 : 0;
                double expected = Math.Min(hazard, CensoredAt) * Math.Exp(logSpeed);
                for (int i = 0; i < Size; i++)
                {
                    gradient[i] += (observed - expected) * signals[i];
                    for (int j = 0; j < Size; j++)
                    {
                        curvature[(i * Size) + j] += expected * signals[i] * signals[j];
                    }
                }

                errors.Add(hazard);
            }

            Matrix<double> information = Matrix<double>.Build.Dense(Size, Size, curvature);
            Vector<double> move = information.Cholesky().Solve(Vector<double>.Build.Dense(gradient));
            gains = [.. gains.Select((gain, i) => gain + (move[i] / Math.Max(1, move.InfinityNorm())))];
        }

        return gains;
    }
}
