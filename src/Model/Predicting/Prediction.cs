namespace StreamMtd.Model;

/// <summary>What comes next, given a history and the wait so far. Times are seconds from now. Not safe to share between threads.</summary>
public sealed class Prediction
{
    // A Burr hazard is 0 or infinite at the instant of an event, so "now" is never earlier than this share of a typical wait.
    private const double Instant = 1e-9;

    private readonly ExactMixture _mixture;
    private readonly double _elapsed;
    private readonly double _logSurvivalSoFar;

    internal Prediction(DrawSet draws, WaitSeries history, double elapsed, EventTime? lastEvent = null)
    {
        if (!(elapsed >= 0 && double.IsFinite(elapsed)))
        {
            throw new BadInputException(FormattableString.Invariant($"The wait so far must be 0 or more, not {elapsed}."));
        }

        if (draws.Layout.Season is { Kind: SeasonKind.Paper })
        {
            throw new BadInputException("The paper's season is read when a wait ends, so it cannot forecast. Fit with the clock season.");
        }

        _mixture = new ExactMixture(draws);
        _elapsed = elapsed;
        _mixture.Append(history);
        if (lastEvent is { } start)
        {
            _mixture.Start = start;
        }

        _logSurvivalSoFar = elapsed > 0 ? _mixture.TailAt(elapsed).LogSurvival : 0;
    }

    /// <summary>The conditional intensity now, per second.</summary>
    public double Intensity => TailAfter(0).Hazard;

    /// <summary>The density of the next event's time.</summary>
    public double Density(double seconds) => seconds < 0 ? 0 : Math.Exp(TailAfter(seconds).LogDensity - _logSurvivalSoFar);

    /// <summary>The probability that no event comes within this time.</summary>
    public double Survival(double seconds) => seconds <= 0 ? 1 : Math.Exp(TailAfter(seconds).LogSurvival - _logSurvivalSoFar);

    /// <summary>The time within which the next event comes, with probability <paramref name="level"/>.</summary>
    public double Quantile(double level) => QuantileSearch.Remaining(_mixture, Checked(level), _elapsed, QuantileSearch.Exact);

    /// <summary>Quantiles of the time to the <paramref name="k"/>-th next event, from simulated paths.</summary>
    public IReadOnlyList<double> KthEventQuantiles(int k, IEnumerable<double> levels, int seed = 1) =>
        Lookahead.Quantiles(Ahead().KthEventTimes(k, Lookahead.Paths, seed), levels.Select(Checked));

    /// <summary>Quantiles of the number of events within <paramref name="horizon"/> seconds, from simulated paths.</summary>
    public IReadOnlyList<double> CountQuantiles(double horizon, IEnumerable<double> levels, int seed = 1) =>
        Lookahead.Quantiles(Ahead().Counts(horizon, Lookahead.Paths, seed), levels.Select(Checked));

    internal static Prediction After(DrawSet draws, IEnumerable<double> waits, double elapsed, EventTime lastEvent)
    {
        double[] values = [.. waits];
        if (!Array.TrueForAll(values, wait => wait > 0 && double.IsFinite(wait)))
        {
            throw new BadInputException("Every wait must be a finite number of seconds above 0.");
        }

        return new(draws, WaitSeries.Of(values, lastEvent.AddSeconds(-values.Sum())), elapsed, lastEvent);
    }

    /// <summary>The 95% credible band of <see cref="Intensity"/>.</summary>
    internal (double Low, double High) IntensityBand()
    {
        TailAfter(0);
        double[] hazards = [.. Enumerable.Range(0, _mixture.Draws.Count).Select(draw => _mixture.LastTailOf(draw).Hazard)];
        double[] band = Lookahead.Quantiles(hazards, [0.025, 0.975]);
        return (band[0], band[1]);
    }

    internal Lookahead Ahead() => new(_mixture, _elapsed);

    private static double Checked(double level) =>
        level is > 0 and < 1
            ? level
            : throw new BadInputException(FormattableString.Invariant($"A quantile's level must be between 0 and 1, not {level}."));

    private Tail TailAfter(double seconds) =>
        _mixture.TailAt(_elapsed + seconds > 0 ? _elapsed + seconds : Instant * _mixture.TypicalWait);
}
