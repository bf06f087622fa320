using System.Globalization;
using System.Text;
using System.Text.Json;
using StreamMtd.Cli.Reports;
using StreamMtd.Online;
using StreamMtd.Tests.Web;

namespace StreamMtd.Tests.Cli.Reports;

[Collection(nameof(Chromium))]
public sealed class ReportTests(Chromium chromium) : IDisposable
{
    private const string OddKey = "</script><script>alert(1)</script><!--";

    private readonly Scratch _scratch = new();

    [Fact]
    public async Task A_fit_report_draws_every_check_from_one_file()
    {
        string report = _scratch.PathOf("fit.html");
        (
            await Tool.RunAsync(
                "fit",
                Events("a&b.csv"),
                "--family",
                "lomax",
                "--lags",
                "3",
                "--harmonics",
                "1",
                "--period",
                "60",
                "--ess",
                "100",
                "--report",
                report)).Succeeded();

        await using Tab tab = await chromium.OpenAsync(
            new Uri(report),
            new()
            {
                ViewportSize = new() { Width = 360, Height = 740 },
            });

        await tab["h1"].ToContainTextAsync("a&b.csv");
        await tab["table >> nth=0"].ToContainTextAsync("sin1");
        string[] titles =
        [
            "Intensity",
            "Lag weights",
            "Density of a wait",
            "Hazard of a wait",
            "PIT QQ plot",
            "ACF of the waits",
            "PACF of the waits",
            "Seasonal curve",
            "Traces",
        ];
        foreach (string title in titles)
        {
            await tab.ShowsChartAsync(title);
        }

        await tab.ShowsChartAsync("Lag weights", "silence");
        await tab[".notice:has-text('--lags')"].ToBeVisibleAsync();
        await tab.FitsItsWindowAsync();
        Assert.Single(tab.Requests);
    }

    [Fact]
    public async Task A_replay_report_draws_the_timeline_with_its_alerts_and_keeps_keys_as_text()
    {
        string report = _scratch.PathOf("replay.html");
        (
            await Tool.RunAsync("replay", Events("events.csv"), "--key", "key", "--family", "cluster", "--lags", "3", "--report", report)
        ).Succeeded();

        await using Tab tab = await chromium.OpenAsync(new Uri(report));

        await tab["option"].ToHaveTextAsync(OddKey);
        await tab[".incidents"].ToContainTextAsync(OddKey);
        await tab.ShowsChartAsync("Events");
        await tab.ShowsChartAsync("Events", "spike");
        await tab.ShowsChartAsync("Intensity");
        await tab.ShowsChartAsync("Intensity", "spike");
        await tab.ShowsChartAsync("Endogeneity", "swap");
        await tab.ShowsChartAsync("Calibration");
        Assert.Single(tab.Requests);
    }

    [Fact]
    public async Task A_backtest_with_no_model_lists_its_incident_and_shows_it_close_up()
    {
        const int Stop = 500_000;
        var report = new ReplayReport("totals");
        for (int second = 0; second <= 14 * 86_400; second += 300)
        {
            report.Observe(Made.Sample(OddKey, second, count: second is > Stop and < Stop + 1800 ? 0 : 600, expectedRate: 2));
        }

        report.Observe(Made.Alert(OddKey, "1", AlertState.Firing, AlertKind.Drop, Stop + 600, since: Stop));
        report.Observe(Made.Alert(OddKey, "1", AlertState.Resolved, AlertKind.Drop, Stop + 1800, since: Stop));
        string path = _scratch.PathOf("backtest.html");
        using (FileStream file = File.Create(path))
        {
            report.Write(file);
        }

        await using Tab tab = await chromium.OpenAsync(
            new Uri(path),
            new()
            {
                ViewportSize = new() { Width = 360, Height = 740 },
            });

        await tab[".tile >> nth=1"].ToHaveTextAsync("Incidents a week0.5over 14 d of data");
        await tab[".incidents td"].ToHaveTextAsync(["Drop", OddKey, "1970-01-06 18:53:20", "10 min", "30 min", "3 against 40 in 1 min"]);
        await tab.Page.ClickAsync(".incidents button");
        await tab["main"].ToContainTextAsync("Events counted in each 5 min");
        await tab.ShowsChartAsync("Events", "drop");
        await tab.FitsItsWindowAsync();
        Assert.Equal(6, DataOf(report).At("closeUps")[0].At("counts", "counted").EnumerateArray().Count(count => count.GetDouble() == 0));
    }

    [Fact]
    public void A_long_replay_takes_bounded_memory_and_loses_no_event()
    {
        var report = new ReplayReport("long");
        long allocated = 0;
        for (int index = 0; index < 300_000; index++)
        {
            ForecastRecord forecast = Made.Forecast("k", index * 7.3);
            long before = GC.GetAllocatedBytesForCurrentThread();
            report.Observe(Made.Sample("k", index * 7.3, count: 3, expectedRate: 0.5));
            report.Observe(forecast);
            allocated += GC.GetAllocatedBytesForCurrentThread() - before;
        }

        JsonElement key = DataOf(report).At("keys")[0];
        JsonElement forecasts = key.At("timeline", "events");
        JsonElement counts = key.At("counts");

        Assert.InRange(allocated, 0, 10_000_000);
        Assert.InRange(forecasts.GetArrayLength(), 512, 1024);
        Assert.Equal(300_000, forecasts.EnumerateArray().Sum(count => count.GetInt32()));
        Assert.Equal(900_000, counts.At("counted").EnumerateArray().Sum(count => count.GetDouble()));
        Assert.All(counts.At("expected").EnumerateArray().Skip(1).SkipLast(1), step =>
            Assert.Equal(counts.Number("step") / 2, step.GetDouble(), 0.1));
    }

    [Fact]
    public void Keys_and_alerts_beyond_the_limits_are_counted_and_listed_alerts_still_resolve()
    {
        var report = new ReplayReport("wide");
        foreach (AlertState state in new[] { AlertState.Firing, AlertState.Resolved })
        {
            for (int index = 0; index < 5000; index++)
            {
                report.Observe(Made.Alert($"{index}", $"{index}", state));
            }
        }

        JsonElement data = DataOf(report);

        Assert.Equal((5000, true), (data.Number("fired"), data.At("hasMoreKeys").GetBoolean()));
        Assert.Equal(ReplayReport.KeysChartedMax, data.At("keys").GetArrayLength());
        Assert.Equal([4000, 4000], data.At("alerts").EnumerateArray().CountBy(alert => alert.Text("state")).Select(group => group.Value));
    }

    public void Dispose() => _scratch.Dispose();

    private static JsonElement DataOf(ReplayReport report)
    {
        using var html = new MemoryStream();
        report.Write(html);
        return JsonElement.Parse(Encoding.UTF8.GetString(html.ToArray()).Split("id=\"data\">")[1].Split("</script>")[0]);
    }

    /// <summary>Waits that take after the third one back, with one burst.</summary>
    private string Events(string name)
    {
        var random = new Random(3);
        List<double> waits = [1, 1, 1];
        var text = new StringBuilder("time,key\n");
        double time = 1_700_000_000;
        for (int index = 0; index < 1200; index++)
        {
            waits.Add((1 + waits[^3]) * (Math.Pow(1 - random.NextDouble(), -1 / 3.0) - 1));
            text.Append(CultureInfo.InvariantCulture, $"{time += waits[^1] / (index is > 900 and < 1000 ? 30 : 1):F6},{OddKey}\n");
        }

        return _scratch.Write(name, text.ToString());
    }
}
