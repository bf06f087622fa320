namespace StreamMtd.Model;

/// <summary>
/// The distribution of the coming wait: a recalibrated mixture of the posterior's and the learner's.
/// Scores, intensity and quantiles all come from it.
/// It reads both as they stand, so it holds until the key's next event.
/// </summary>
/// <param name="Posterior">The posterior and its history.</param>
/// <param name="Learned">Null for the posterior alone.</param>
/// <param name="Unit">The seconds in the learner's unit.</param>
/// <param name="PosteriorShare">1 for the posterior alone.</param>
internal readonly record struct WaitForecast(Forecaster Posterior, PiecewiseHazard? Learned, double Unit, double PosteriorShare)
    : IWaitDistribution
{
    // A search with the posterior's local form is believed if it moves that form's log hazard this little, given its share.
    private const double LocalStepMax = 0.1;
    private const int LocalSearchesMax = 3;
    private const double Tolerance = 0.01;

    // A survival that is nearer to 1 than this is lost in the rounding of a float.
    private const double FloatHazardLeast = 1e-4;

    /// <summary>Applied to the mixture, or null for none.</summary>
    public Recalibration? Recalibration { get; init; }

    public double TypicalWait => Posterior.TypicalWait;

    /// <summary>A copy that another thread may use.</summary>
    public WaitForecast Copy() =>
        this with
        {
            Posterior = Posterior.Clone(),
            Learned = Learned?.Clone(),
            Recalibration = Recalibration?.Clone(),
        };

    public Tail TailAt(double wait) => Recalibrate(Mix(Posterior.TailAt(wait), wait));

    /// <summary>Evaluates a wait, or the wait so far. The intensity's band is as wide, in proportion, as the posterior's own.</summary>
    public WaitEvaluation Evaluate(double wait)
    {
        Tail own = Posterior.TailAt(wait);
        double band = Posterior.LastBand();
        Tail tail = Recalibrate(Mix(own, wait));

        // Adding zero turns a negative zero into a positive one.
        double pit = -LogMath.ExpM1(tail.LogSurvival) + 0.0;
        return new(pit, tail.LogDensity, tail.LogSurvival, tail.Hazard, tail.Hazard / band, tail.Hazard * band, own.LogDensity);
    }

    /// <summary>The intensity, integrated over a span after a wait above 0. For speed, a learner answers alone.</summary>
    public double RoughHazardOver(double elapsed, double span)
    {
        double hazard = Learned is null
            ? Posterior.TailAt(elapsed).LogSurvival - Posterior.TailAt(elapsed + span).LogSurvival
            : Learned.TailAt(elapsed / Unit).LogSurvival - Learned.TailAt((elapsed + span) / Unit).LogSurvival;
        return Math.Max(0, hazard);
    }

    /// <summary>Quantiles of the remaining wait, for rising levels.</summary>
    public void Quantiles(ReadOnlySpan<double> levels, double elapsed, Span<double> remaining)
    {
        // The search runs on the mixture itself, which is smoother.
        WaitForecast mixture = this with { Recalibration = null };
        Tail soFar = elapsed > 0 ? mixture.TailAt(elapsed) : default;
        double hazardSoFar = -Recalibrate(soFar).LogSurvival;
        for (int i = 0; i < levels.Length; i++)
        {
            double hazard = -LogMath.Log1P(-levels[i]);
            if (Recalibration is not null)
            {
                hazard = Math.Max(Recalibration.Invert(hazardSoFar + hazard) + soFar.LogSurvival, 1e-3 * hazard);
            }

            double wait = mixture.After(hazard, elapsed, soFar.LogSurvival);
            remaining[i] = Math.Max(wait, i > 0 ? remaining[i - 1] : 0);
        }
    }

    private double After(double hazard, double elapsed, double logSurvivalSoFar)
    {
        if (hazard < FloatHazardLeast)
        {
            double logSurvival = elapsed > 0 ? new Exact(this).TailAt(elapsed).LogSurvival : 0;
            return QuantileSearch.Solve(new Exact(this), hazard, elapsed, logSurvival, TypicalWait * hazard, Tolerance);
        }

        if (Learned is null || elapsed > 0)
        {
            double tolerance = Learned is null ? QuantileSearch.Live : Tolerance;
            return QuantileSearch.Solve(this, hazard, elapsed, logSurvivalSoFar, Math.Max(TypicalWait, elapsed) * hazard, tolerance);
        }

        // The posterior is smooth and dear to evaluate, while the learner is cheap and may be jagged.
        double wait = Unit * Learned.WaitFor(hazard);
        for (int search = 0; search < LocalSearchesMax; search++)
        {
            LocalWeibull local = new(this, wait);
            double found = QuantileSearch.Solve(local, hazard, elapsed: 0, logSurvivalSoFar: 0, wait, Tolerance);
            double step = Math.Max(1, local.Shape) * Math.Abs(found - wait) / Math.Min(found, wait);
            wait = found;
            if (step * step * PosteriorShare < LocalStepMax * LocalStepMax)
            {
                return wait;
            }
        }

        return QuantileSearch.Solve(this, hazard, elapsed: 0, logSurvivalSoFar: 0, wait, Tolerance);
    }

    private Tail Recalibrate(Tail mixture) => Recalibration?.Apply(mixture) ?? mixture;

    private Tail Mix(Tail posterior, double wait)
    {
        if (Learned is null)
        {
            return posterior;
        }

        Tail learned = Learned.TailAt(wait / Unit);
        double excess = posterior.LogSurvival - learned.LogSurvival;
        double ratio = Math.Exp(-Math.Abs(excess));
        double own = PosteriorShare * (excess < 0 ? ratio : 1);
        double other = (1 - PosteriorShare) * (excess < 0 ? 1 : ratio);
        return new(
            Math.Min(0, Math.Max(posterior.LogSurvival, learned.LogSurvival) + Math.Log(own + other)),
            Math.Max(((own * posterior.Hazard) + (other * learned.Hazard / Unit)) / (own + other), double.Epsilon));
    }

    private readonly struct Exact(WaitForecast forecast) : IWaitDistribution
    {
        public double TypicalWait => forecast.TypicalWait;

        public Tail TailAt(double wait) => forecast.Mix(forecast.Posterior.ExactTailAt(wait), wait);
    }

    /// <summary>The mixture, with the posterior replaced by the Weibull law that matches it at one wait.</summary>
    private readonly struct LocalWeibull : IWaitDistribution
    {
        private readonly WaitForecast _forecast;
        private readonly double _hazard;

        public LocalWeibull(WaitForecast forecast, double wait)
        {
            Tail tail = forecast.Posterior.TailAt(wait);
            _forecast = forecast;
            _hazard = Math.Max(-tail.LogSurvival, 1e-9);
            TypicalWait = wait;
            Shape = Math.Min(tail.Hazard * wait / _hazard, 1e6);
        }

        public double TypicalWait { get; }

        public double Shape { get; }

        public Tail TailAt(double wait)
        {
            double hazard = wait == TypicalWait ? _hazard : _hazard * Math.Exp(Math.Min(Shape * Math.Log(wait / TypicalWait), 50));
            return _forecast.Mix(new(-hazard, Shape * hazard / wait), wait);
        }
    }
}
