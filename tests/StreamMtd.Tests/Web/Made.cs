using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Tests.Web;

/// <summary>Records made to order, for tests that need more of them than an engine could make in time.</summary>
internal static class Made
{
    public static CountSample Sample(string key, double seconds, double count = 1, double expectedRate = 1) =>
        new(key, EventTime.FromSeconds(seconds), count, EventRate: 2 * expectedRate, expectedRate);

    public static ForecastRecord Forecast(
        string key,
        double seconds,
        double intensity = 1,
        long seq = 1,
        double pit = 0.5,
        double wait = 1,
        bool isBreak = false
    ) =>
        new(key, EventTime.FromSeconds(seconds))
        {
            Seq = seq,
            Wait = wait,
            Pit = pit,
            Intensity = intensity,
            IntensityLow = intensity / 2,
            IntensityHigh = intensity * 2,
            Rate = intensity,
            Next = [new(0.05, 0.05), new(0.5, 0.7), new(0.95, 3)],
            Endogeneity = 0.6,
            Model = 1,
            IsBreak = isBreak,
        };

    public static TickRecord Tick(string key, double seconds, double elapsed, double intensity = 1) =>
        new(key, EventTime.FromSeconds(seconds))
        {
            Elapsed = elapsed,
            Intensity = intensity,
            IntensityLow = intensity,
            IntensityHigh = intensity,
            Rate = intensity,
            Model = 1,
        };

    public static ModelRecord Model(string key, double seconds, int version = 1) =>
        new(key, EventTime.FromSeconds(seconds))
        {
            Model = version,
            Family = "adaptive",
            Converged = true,
            Parameters = [.. Enumerable.Range(1, 22).Select(lag => new ParameterSummary($"w{lag}", 0.04, 0.01, 0.02, 0.06, 400, 1))],
        };

    public static AlertRecord Alert(
        string key,
        string id,
        AlertState state,
        AlertKind kind = AlertKind.Spike,
        double seconds = 10,
        double since = 5
    ) =>
        new(key, EventTime.FromSeconds(seconds))
        {
            Id = id,
            Kind = kind,
            State = state,
            Since = EventTime.FromSeconds(since),
            Observed = 3,
            Expected = 40,
            Span = 60,
            Message = $"{key} is odd.",
        };
}
