using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>Forecasts from one copy of a key, beyond its next event. Quantiles are named as in records.</summary>
internal sealed class KeyPrediction(KeyView view, double[] levels, int seed)
{
    // A forecast simulates about this many events in all, so a long horizon gets fewer paths.
    private const double SimulatedEvents = 400_000;
    private const int PathsMin = 200;
    private const int PathsMax = 2000;

    private readonly WaitForecast _forecast = view.Forecast ?? throw new ArgumentException("The key has no model.", nameof(view));

    public Dictionary<string, double> Next()
    {
        double[] seconds = new double[levels.Length];
        _forecast.Quantiles(levels, view.Elapsed, seconds);
        return ByLevel(seconds);
    }

    public object KthEvent(int k)
    {
        double[] times = _forecast.Posterior.Ahead(view.Elapsed).KthEventTimes(k, PathsFor(k), seed);
        return new
        {
            K = k,
            Quantiles = ByLevel(Lookahead.Quantiles(times, levels)),
            Paths = times.Length,
        };
    }

    public object Count(double horizon)
    {
        double[] counts = _forecast
            .Posterior.Ahead(view.Elapsed)
            .Counts(horizon, PathsFor(horizon / _forecast.Posterior.Model.MeanWait), seed);
        return new
        {
            Horizon = horizon,
            Mean = counts.Average(),
            Quantiles = ByLevel(Lookahead.Quantiles(counts, levels)),
            Paths = counts.Length,
        };
    }

    private static int PathsFor(double eventsEach) => (int)Math.Clamp(SimulatedEvents / eventsEach, PathsMin, PathsMax);

    private Dictionary<string, double> ByLevel(double[] values) =>
        Quantile.ByName(levels.Zip(values, (level, value) => new Quantile(level, value)));
}
