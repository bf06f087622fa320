namespace StreamMtd.Model;

/// <summary>
/// A correction of a model for what it misses in its window. It is a rising change of the cumulative hazard H, so scores,
/// intensity and quantiles still come from one distribution: log H*(x) = Shape(log H(e^Warp(log x)) + Gains · recent errors).
/// </summary>
/// <param name="Warp">Moves waits to where the model has the right mass for them. It learns throttles and near-ties.</param>
/// <param name="Gains">A constant, then one for each of the <see cref="RecentErrors"/>. It learns short changes of rate.</param>
/// <param name="Shape">Makes the PIT uniform.</param>
internal sealed record Calibration(Polyline Warp, double[] Gains, Polyline Shape)
{
    /// <summary>Floats cannot tell a smaller cumulative hazard from zero.</summary>
    public const double HazardMin = 1e-9;

    private const int WaitsMin = 150;

    // The model's own shape counts for this many waits against the window's.
    private const double Trust = 400;

    private static readonly double[] ShapeLevels = [0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99];

    /// <summary>Returns null when the window is too short to learn from.</summary>
    public static Calibration? Learn(DrawSet draws, WaitSeries window)
    {
        if (window.Count < WaitsMin + draws.Layout.Lags)
        {
            return null;
        }

        // The warp is fitted to the margin alone, and can blur a peak that the model moves from wait to wait. Then it is dropped.
        Polyline warp = WarpFit.Learn(draws, window);
        (double[] hazards, double warpedScore) = Replay(draws, window, warp);
        if (warp != Polyline.Identity
            && Replay(draws, window, Polyline.Identity) is var plain
            && plain.LogScore > warpedScore - WarpFit.StretchCost)
        {
            warp = Polyline.Identity;
            hazards = plain.Hazards;
        }

        Calibration partial = new(warp, GainFit.Learn(hazards), Polyline.Identity);
        RecentErrors errors = default;
        double[] logHazards = new double[hazards.Length];
        for (int i = 0; i < hazards.Length; i++)
        {
            logHazards[i] = Math.Log(hazards[i]) + partial.LogSpeed(errors);
            errors.Add(hazards[i]);
        }

        return partial with
        {
            Shape = LearnShape(logHazards),
        };
    }

    public double LogSpeed(in RecentErrors errors)
    {
        double total = Gains[0];
        for (int i = 0; i < RecentErrors.Count; i++)
        {
            total += Gains[i + 1] * errors.Signal(i);
        }

        return total;
    }

    private static (double[] Hazards, double LogScore) Replay(DrawSet draws, WaitSeries window, Polyline warp)
    {
        Mixture mixture = Mixture.Fast(draws);
        int lags = draws.Layout.Lags;
        double logScore = 0;
        mixture.Append(window.Slice(0, lags));
        double[] hazards = new double[window.Count - lags];
        for (int i = lags; i < window.Count; i++)
        {
            double warped = Math.Exp(warp.Apply(Math.Log(window.Waits[i]), out double slope));
            Tail tail = mixture.TailAt(warped);
            hazards[i - lags] = Math.Clamp(-tail.LogSurvival, HazardMin, 1e6);
            logScore += Math.Log(Math.Max(tail.Hazard * slope * warped / window.Waits[i], 1e-100)) - hazards[i - lags];
            mixture.Append(window.Waits[i], window.Ends[i]);
        }

        return (hazards, logScore);
    }

    /// <summary>
    /// Sends each level's hazard to the one for the share of waits that really fell below it, held back towards no change.
    /// </summary>
    private static Polyline LearnShape(double[] logHazards)
    {
        static double LogHazard(double level) => Math.Log(-LogMath.Log1P(-level));
        return new Polyline(
            ShapeLevels.Select(level =>
            {
                double knot = LogHazard(level);
                return (knot, LogHazard((logHazards.Count(value => value <= knot) + (Trust * level)) / (logHazards.Length + Trust)));
            }));
    }
}
