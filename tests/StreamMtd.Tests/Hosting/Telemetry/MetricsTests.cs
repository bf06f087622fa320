using System.Collections.Concurrent;
using System.Globalization;
using System.Text;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using StreamMtd.Cli.Server;
using StreamMtd.Model;
using StreamMtd.Online;
using StreamMtd.Tests.Web;

namespace StreamMtd.Tests.Hosting.Telemetry;

public sealed class MetricsTests
{
    [Fact]
    public async Task Metrics_count_what_the_pipeline_did()
    {
        await using LiveSite site = await LiveSite.StartAsync();
        await site.FeedAsync(300, perSecond: 2, "k");
        await site.IdleAsync(200);
        await site.OnEngineAsync(engine => site.Turn(InputBatch.Of(new StreamEvent("k", default))));
        site.Parts.Telemetry.Rejected("bad-json");

        string[] lines = await ScrapeAsync(site);

        Assert.Contains("streammtd_events_total 301", lines);
        Assert.Contains("streammtd_events_set_aside_total{reason=\"late\"} 1", lines);
        Assert.Contains("streammtd_messages_rejected_total{reason=\"bad-json\"} 1", lines);
        Assert.Contains("streammtd_alerts_total{kind=\"silence\"} 1", lines);
        Assert.Contains("streammtd_keys{state=\"silence\"} 1", lines);
        Assert.Contains("streammtd_forecasts_total 199", lines);
    }

    [Fact]
    public async Task The_busiest_keys_get_the_capped_rates_and_one_that_leaves_makes_room()
    {
        await using LiveSite site = await LiveSite.StartAsync(metricKeys: 2);
        await site.FeedAsync(120, perSecond: 2, "a", "b", "c");
        await site.FeedAsync(50, perSecond: 2, "b", "c");
        Assert.Equal(["b", "c"], await RatedAsync());

        await site.OnEngineAsync(engine => engine.Table.Evict(engine.Table.Find("b")));

        await Eventually.HoldsAsync("a has the place of b", async () => await RatedAsync() is ["a", "c"]);
        Assert.Equal(["a", "c"], await RatedAsync("event_rate"));
        Assert.Equal(["a", "c"], await RatedAsync("expected_rate"));

        async Task<string[]> RatedAsync(string metric = "rate") => [.. (await ByKeyAsync(site, metric)).Keys.Order()];
    }

    [Fact]
    public async Task A_key_with_no_model_has_counted_rates_until_one_with_a_model_needs_its_place()
    {
        await using LiveSite site = await LiveSite.StartAsync(metricKeys: 1);
        await site.FeedAsync(90, perSecond: 2, "small");

        Assert.InRange((await ByKeyAsync(site, "event_rate"))["small"], 1, 4);
        Assert.InRange((await ByKeyAsync(site, "expected_rate"))["small"], 1, 4);
        Assert.Empty(await ByKeyAsync(site, "rate"));

        await site.FeedAsync(120, perSecond: 2, "large");

        await Eventually.HoldsAsync("large has the place", async () => (await ByKeyAsync(site, "event_rate")).Keys.Single() == "large");
    }

    [Fact]
    public async Task A_collector_gets_metrics_and_the_traces_of_refits()
    {
        var bodies = new ConcurrentDictionary<string, string>();
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(LiveSite.AnyPort));
        await using WebApplication collector = builder.Build();
        collector.Run(async context =>
        {
            using var reader = new StreamReader(context.Request.Body, Encoding.Latin1);
            string body = await reader.ReadToEndAsync();
            bodies.AddOrUpdate(context.Request.Path, body, (_, earlier) => earlier + body);
        });
        await collector.StartAsync();

        await using (
            LiveSite site = await LiveSite.StartAsync(
                new HttpOptions { Address = LiveSite.AnyPort, OtlpEndpoint = new Uri(collector.Urls.Single()) }))
        {
            await site.FeedAsync(120, perSecond: 2, "traced-key");
        }

        await Eventually.HoldsAsync("both have come", () =>
            Has("/v1/traces", "traced-key") && Has("/v1/metrics", "streammtd.refit.duration"));
        Assert.True(Has("/v1/traces", "refit"));

        bool Has(string path, string text) => bodies.GetValueOrDefault(path, "").Contains(text, StringComparison.Ordinal);
    }

    [Fact]
    public async Task One_signals_own_variables_choose_its_collector()
    {
        var requests = new ConcurrentQueue<string>();
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(LiveSite.AnyPort));
        await using WebApplication collector = builder.Build();
        collector.Run(context => Task.Run(() => requests.Enqueue($"{context.Request.Path} {context.Request.Headers["x-team"]}")));
        await collector.StartAsync();
        Dictionary<string, string> variables = new()
        {
            ["OTEL_EXPORTER_OTLP_METRICS_ENDPOINT"] = $"{collector.Urls.Single()}/own/path",
            ["OTEL_EXPORTER_OTLP_METRICS_PROTOCOL"] = "http/protobuf",
            ["OTEL_EXPORTER_OTLP_METRICS_HEADERS"] = "x-team=ops",
        };

        (await Tool.RunAsync(["demo", "--duration", "100ms", "--http", "off"], variables: variables)).Succeeded();

        await Eventually.HoldsAsync("the metrics have come", () => requests.Contains("/own/path ops"));
    }

    private static async Task<Dictionary<string, double>> ByKeyAsync(LiveSite site, string metric) =>
        (await ScrapeAsync(site))
            .Where(line => line.StartsWith($"streammtd_key_{metric}{{", StringComparison.Ordinal))
            .ToDictionary(line => line.Split('"')[1], line => double.Parse(line.Split(' ')[1], CultureInfo.InvariantCulture));

    private static async Task<string[]> ScrapeAsync(LiveSite site) =>
        (await site.Client.GetStringAsync("metrics")).Replace("{}", "", StringComparison.Ordinal).Split('\n');
}
