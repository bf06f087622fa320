using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>Forecasts from one copy of a key, beyond its next event. Quantiles are named as in records.</summary>
internal sealed class KeyPrediction
{
    // The next event's forecast is sampled at the middles of this many equal shares.
    private const int Strata = 100;
    private const int RecentGapsMin = 8;

    // So that their sum stays in the range of times.
    private const double StandInWaitMax = 1e7;

    private readonly KeyView _view;
    private readonly double[] _levels;
    private readonly WaitForecast _forecast;
    private readonly AheadForecast _ahead;
    private readonly bool _hasEventOnEachStamp;

    public KeyPrediction(KeyView view, double[] levels, int seed)
    {
        _view = view;
        _levels = levels;
        _forecast = view.Forecast ?? throw new ArgumentException("The key has no model.", nameof(view));
        BlockHistory history = view.History is { Stamps: >= BlockHistory.BlocksMin } own ? own : StandInHistory(seed);
        Block[] stamps = history.Blocks(0);
        _hasEventOnEachStamp = stamps.All(stamp => stamp.Events >= 1);
        _ahead = new(history, FirstGaps([.. stamps.Select(stamp => stamp.Seconds)]), view.Elapsed, view.TickSeconds, seed);
    }

    public Dictionary<string, double> Next() => ByLevel(Remaining(_levels, _view.Elapsed));

    public KthForecast KthEvent(int k)
    {
        Dictionary<string, double> quantiles = k == 1 && _hasEventOnEachStamp ? Next() : QuantilesOf(_ahead.KthEventTimes(k));
        return new(k, quantiles, AheadForecast.Paths);
    }

    public CountForecast Count(double horizon)
    {
        double[] counts = _ahead.Counts(horizon);
        return new(horizon, QuantileForecast.Finite(counts.Average()), QuantilesOf(counts), AheadForecast.Paths);
    }

    private double[] FirstGaps(double[] recent)
    {
        // The model's waits are jittered within a tick, which blurs them where many gaps are a single tick.
        double[] longer = [.. recent.Where(gap => gap > _view.Elapsed)];
        bool isClockCoarse = recent.Count(gap => gap < 1.5 * _view.TickSeconds) >= recent.Length / 4;

        // A wait of under half a tick is between two ties that were spread.
        return isClockCoarse && longer.Length >= RecentGapsMin ? longer : WaitsLongerThan(Math.Max(_view.Elapsed, _view.TickSeconds / 2));
    }

    // A key that was given a model has forecasts before it has a past.
    private BlockHistory StandInHistory(int seed)
    {
        double[] waits = WaitsLongerThan(_view.TickSeconds / 2);
        Seeds.Stream(seed).Shuffle(waits);
        double size = _view.History?.Blocks(0) is [_, ..] stamps ? stamps.Average(stamp => stamp.Events) : 1;
        EventTime time = default;
        return BlockHistory.Of(waits.Select(wait => time = time.AddSeconds(Math.Clamp(wait, 1e-9, StandInWaitMax))), size);
    }

    private double[] WaitsLongerThan(double seconds) =>
        [.. Remaining([.. Enumerable.Range(0, Strata).Select(i => (i + 0.5) / Strata)], seconds).Select(rest => seconds + rest)];

    private double[] Remaining(double[] levels, double elapsed)
    {
        double[] seconds = new double[levels.Length];
        _forecast.Quantiles(levels, elapsed, seconds);
        return [.. seconds.Select(QuantileForecast.Finite)];
    }

    private Dictionary<string, double> QuantilesOf(double[] paths) => ByLevel(Lookahead.Quantiles(paths, _levels));

    private Dictionary<string, double> ByLevel(double[] values) =>
        Quantile.ByName(_levels.Zip(values, (level, value) => new Quantile(level, QuantileForecast.Finite(value))));

    internal sealed record KthForecast(int K, Dictionary<string, double> Quantiles, int Paths);

    internal sealed record CountForecast(double Horizon, double Mean, Dictionary<string, double> Quantiles, int Paths);
}
