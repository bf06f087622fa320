namespace StreamMtd.Model;

/// <summary>
/// Inverts a survival function by Newton's method on the log of the cumulative hazard against the log of the wait.
/// That curve is a straight line for a Weibull distribution and nearly one for ours, so two or three steps suffice.
/// </summary>
internal static class QuantileSearch
{
    /// <summary>The last step is taken unchecked, so the error is about the square of the tolerance.</summary>
    public const double Exact = 1e-6;

    public const double Live = 0.04;

    // Waits are kept within e^±200 seconds, so that even an absurd tail gives a finite number.
    private const double LogLimit = 200;
    private const int StepsMax = 100;

    /// <summary>The quantile of the remaining wait, having waited <paramref name="elapsed"/>.</summary>
    public static double Remaining(IWaitDistribution distribution, double level, double elapsed, double tolerance) =>
        After(distribution, -LogMath.Log1P(-level), elapsed, tolerance);

    /// <summary>How much longer it takes to accumulate <paramref name="hazard"/>, having waited <paramref name="elapsed"/>.</summary>
    public static double After(IWaitDistribution distribution, double hazard, double elapsed, double tolerance)
    {
        double logSurvival = elapsed > 0 ? distribution.TailAt(elapsed).LogSurvival : 0;
        return Solve(distribution, hazard, elapsed, logSurvival, distribution.TypicalWait * hazard / LogMath.Ln2, tolerance);
    }

    public static double Solve<T>(T distribution, double hazard, double elapsed, double logSurvivalSoFar, double guess, double tolerance)
        where T : IWaitDistribution
    {
        double low = -LogLimit;
        double high = LogLimit;
        double at = Math.Clamp(Math.Log(guess), 1 - LogLimit, LogLimit - 1);
        double stepMax = 3;
        double lastStep = double.PositiveInfinity;
        for (int i = 0; i < StepsMax && high - low > 1e-4 * tolerance * tolerance; i++)
        {
            double remaining = Math.Exp(at);
            Tail tail = distribution.TailAt(elapsed + remaining);
            double accumulated = logSurvivalSoFar - tail.LogSurvival;
            double residual = Math.Log(hazard / accumulated);
            double step = residual * accumulated / (remaining * tail.Hazard);
            if (Math.Abs(residual) < tolerance && Math.Abs(step) < tolerance)
            {
                return remaining * Math.Exp(step);
            }

            bool tooShort = accumulated < hazard;
            if (tooShort)
            {
                low = at;
            }
            else
            {
                high = at;
            }

            if (low > -LogLimit && high < LogLimit)
            {
                // Bisect when Newton's step leaves the bracket, or is not shrinking, as it may not between two modes.
                bool staysInBracket = at + step > low && at + step < high;
                bool shrinks = Math.Abs(step) < 0.7 * Math.Abs(lastStep);
                if (!staysInBracket || !shrinks)
                {
                    step = ((low + high) / 2) - at;
                }

                lastStep = step;
            }
            else if (!(Math.Abs(step) < stepMax))
            {
                step = tooShort ? stepMax : -stepMax;
                stepMax *= 2;
            }

            at = Math.Clamp(at + step, -LogLimit, LogLimit);
        }

        return Math.Exp(at);
    }
}
