using System.Reactive.Linq;
using System.Text.Json;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Bench.Kafka;

/// <summary>At full load refits fall behind. This shows what that costs, against a replay, which waits for each of them.</summary>
internal sealed class FullLoadStudy : Study
{
    private const int EventsPerKey = 50_000;

    public override string Name => "full-load";

    public override string Summary => "the log score while draining a Kafka backlog, beside a replay of the same events";

    public override async Task RunAsync(BenchContext bench)
    {
        List<string[]> rows = [];
        foreach (string stream in new[] { "audusd-week.csv", "lobster-aapl.csv" })
        {
            EventTime[] times = [.. RealStreams.Times(stream).Take(EventsPerKey)];
            IDictionary<string, double> replayed = await times
                .Select(time => new StreamEvent("key", time))
                .ToObservable()
                .Forecast()
                .OfType<ForecastRecord>()
                .ToDictionary(forecast => forecast.Time.ToString(), forecast => forecast.LogScore);
            JsonElement[] forecasts =
            [
                .. (await KafkaRun.ForecastAsync(times)).Where(record =>
                    record.TryGetProperty("wait", out _) && !record.TryGetProperty("break", out _)),
            ];
            rows.Add([
                stream,
                $"{forecasts.Length:N0}",
                $"{forecasts.Average(record => record.GetProperty("model").GetInt32()):F1}",
                $"{forecasts.Average(record => record.GetProperty("logScore").GetDouble()):F3}",
                $"{forecasts.Average(record => replayed[record.GetProperty("time").GetString()!]):F3}",
            ]);
        }

        BenchContext.Table(["stream", "forecasts read", "models a key", "log score at full load", "in replay"], rows);
    }
}
