using System.Diagnostics;
using StreamMtd.Model;
using StreamMtd.Online;
using StreamMtd.Web;

namespace StreamMtd.Bench.Web;

/// <summary>What the dashboard's history adds to the live path, at 100,000 events a second spread at random over the keys.</summary>
internal sealed class DashboardStudy : Study
{
    // Few enough that a record is still in the cache when it is observed, as it is in the pipeline.
    private const int Batch = 1000;
    private const long GapNanoseconds = 10_000;

    public override string Name => "dashboard";

    public override string Summary => "the time and memory that the dashboard's history takes";

    public override Task RunAsync(BenchContext bench)
    {
        int batches = bench.Quick ? 500 : 10_000;
        _ = Measure(10, batches);
        BenchContext.Table(["keys", "ns a sample", "ns a forecast", "KB a key"], [Measure(100, batches), Measure(10_000, batches)]);
        BenchContext.Table(["events of a key with no model", "bytes a key"], [Small(1), Small(20), Small(90)]);
        return Task.CompletedTask;
    }

    private static string[] Small(int events)
    {
        string[] keys = [.. Enumerable.Range(0, 10_000).Select(key => $"key-{key}")];
        long heap = GC.GetTotalMemory(forceFullCollection: true);
        Dashboard dashboard = new();
        for (int minute = 0; minute < events; minute++)
        {
            foreach (string key in keys)
            {
                dashboard.Observe(new CountSample(key, EventTime.FromSeconds(60 * minute), 1, 0.02, 0.02));
            }
        }

        long bytes = GC.GetTotalMemory(forceFullCollection: true) - heap;
        GC.KeepAlive(dashboard);
        return [$"{events}", $"{bytes / keys.Length:N0}"];
    }

    private static string[] Measure(int keyCount, int batches)
    {
        string[] keys = [.. Enumerable.Range(0, keyCount).Select(key => $"key-{key}")];
        Random random = new(1);
        long heap = GC.GetTotalMemory(forceFullCollection: true);
        Dashboard dashboard = new();
        foreach (string key in keys)
        {
            dashboard.Observe(new ModelRecord(key, default) { Model = 1, Parameters = new ParameterSummary[22] });
        }

        // The median batch, so that a pause of the whole process does not count.
        (double Sample, double Forecast)[] nanoseconds = [.. Enumerable.Range(0, batches).Select(Observe)];
        double sample = nanoseconds.Select(batch => batch.Sample).Order().ElementAt(batches / 2);
        double forecast = nanoseconds.Select(batch => batch.Forecast).Order().ElementAt(batches / 2);
        double kilobytes = (GC.GetTotalMemory(forceFullCollection: true) - heap - (16.0 * batches)) / 1000;
        GC.KeepAlive(dashboard);
        return [$"{keyCount:N0}", $"{sample:F0}", $"{forecast:F0}", $"{kilobytes / keyCount:F1}"];

        (double Sample, double Forecast) Observe(int batch)
        {
            ForecastRecord[] records =
            [
                .. Enumerable
                    .Range(batch * Batch, Batch)
                    .Select(index => new ForecastRecord(keys[random.Next(keyCount)], new EventTime(index * GapNanoseconds))
                    {
                        Pit = random.NextDouble(),
                        Intensity = 2,
                        IntensityLow = 1,
                        IntensityHigh = 3,
                        Next = new Quantile[3],
                    }),
            ];
            CountSample[] samples = [.. records.Select(record => new CountSample(record.Key, record.Time, 1, 2, 2))];
            return (Time(samples, dashboard.Observe), Time(records, dashboard.Observe));
        }
    }

    private static double Time<T>(T[] batch, Action<T> observe)
    {
        long start = Stopwatch.GetTimestamp();
        Array.ForEach(batch, observe);
        return Stopwatch.GetElapsedTime(start).TotalNanoseconds / batch.Length;
    }
}
