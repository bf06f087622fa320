using StreamMtd.Fitting;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Tests.Online.Alerts;

/// <summary>Seeded waits to raise alerts on.</summary>
internal static class Scenes
{
    private static readonly WaitSeries History = WaitSeries.Of(Poisson(1000, rate: 1, seed: 9));
    private static readonly Lazy<LiveModel> Fitted = new(() => Refitter.Run(History, new FitOptions { Lags = 3 }, null, default).Model);

    /// <summary>Budgets in events, which the model's own detectors serve.</summary>
    public static AlertOptions InEvents { get; } =
        new() { SpikeBudget = Extent.OfEvents(10_000), SilenceBudget = Extent.OfEvents(100_000) };

    public static double[] Poisson(int count, double rate, int seed)
    {
        var random = new Random(seed);
        return [.. Enumerable.Range(0, count).Select(_ => -Math.Log(1 - random.NextDouble()) / rate)];
    }

    public static double[] TwoBursts() =>
        [
            .. Poisson(600, 1, seed: 1),
            .. Poisson(60, 8, seed: 2),
            .. Poisson(40, 1, seed: 3),
            .. Poisson(60, 8, seed: 4),
            .. Poisson(40, 1, seed: 5),
        ];

    /// <summary>A key that has warmed up on one random event a second, and keeps that model.</summary>
    public static WatchedKey WarmKey(AlertOptions options)
    {
        WatchedKey key = new WatchedKey(options).Feed(History.Waits);
        key.Forecaster = new Forecaster(Fitted.Value, History);
        return key;
    }
}
