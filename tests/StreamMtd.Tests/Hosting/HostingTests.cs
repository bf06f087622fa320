using System.Net;
using System.Text;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using Microsoft.Extensions.Time.Testing;
using StreamMtd.Hosting;
using StreamMtd.Model;
using StreamMtd.Online;
using StreamMtd.Tests.Hosting.Service;
using StreamMtd.Tests.Online;
using StreamMtd.Web;
using static StreamMtd.Tests.Online.Streams;

namespace StreamMtd.Tests.Hosting;

public class HostingTests
{
    private const string Kafka = """ "Kafka": {"Bootstrap": "127.0.0.1:1", "Topics": ["events"]} """;

    [Fact]
    public void Options_bind_from_configuration_in_the_forms_that_the_tool_takes()
    {
        StreamMtdOptions options = Bind(
            """
            "Kafka": {"Bootstrap": "b:1", "Topics": ["a", "^b"], "SnapshotEvery": "00:00:30", "Properties": {"security.protocol": "ssl"}},
            "Input": {"Time": "ts", "Where": ["side=buy"]},
            "Delivery": {"Webhooks": ["http://127.0.0.1:1/hook"]},
            "Pipeline": {
              "Window": "1h", "RefitEvery": 500, "Quantiles": [0.1, 0.9], "Timing": {"Ties": "spread"},
              "Fit": {"Family": "burr", "Season": {"Harmonics": 2, "PeriodSeconds": 86400}},
              "Alerts": {"SpikeBudget": "off", "SilenceBudget": "7d", "Thresholds": ["above 5/s for 1min"], "Closed": ["Sat-Sun"]}
            }
            """);
        PipelineOptions pipeline = options.Pipeline;
        Assert.Equal(["a", "^b"], options.Kafka.Topics);
        Assert.Equal(
            (30, "ssl", "ts"),
            (options.Kafka.SnapshotEvery.Seconds, options.Kafka.Properties["security.protocol"], options.Input.Time));
        Assert.False(pipeline.RefitsWhenStale);
        Assert.True(Bind(Kafka + """, "Pipeline": {"Window": "1h"}""").Pipeline.RefitsWhenStale);
        Assert.Equal((3600, 500, TieRule.Spread), (pipeline.Window.Seconds, pipeline.RefitEvery.Events, pipeline.Timing.Ties));
        Assert.Equal([0.1, 0.9], pipeline.Quantiles);
        Assert.Equal(("burr", 2), (pipeline.Fit.Family.Name, pipeline.Fit.Season.Harmonics));
        Assert.Equal((null, 604_800), (pipeline.Alerts.SpikeBudget, pipeline.Alerts.SilenceBudget?.Seconds));
        Assert.Equal((1, 1, 1), (pipeline.Alerts.Thresholds.Count, pipeline.Alerts.Closed.Count, options.Delivery.Webhooks.Count));
    }

    [Theory]
    [InlineData("", "KafkaOptions.Bootstrap is required")]
    [InlineData(""" "Kafka": {"Bootstrap": "b:1", "Topics": ["^.*"]} """, "KafkaOptions.Topics ^.* takes in")]
    [InlineData(Kafka + """, "Pipeline": {"Window": 5} """, "PipelineOptions.Window must be")]
    [InlineData(Kafka + """, "Pipeline": {"Window": "soon"} """, "Pipeline:Window")]
    [InlineData(Kafka + """, "Pipeline": {"Windw": 500} """, "Windw")]
    [InlineData(Kafka + """, "Pipeline": {"Alerts": {"Thresholds": ["over 5"]}} """, "a rule such as")]
    [InlineData(Kafka + """, "Input": {"TimeUnit": "eons"} """, "InputOptions.TimeUnit")]
    [InlineData(Kafka + """, "Delivery": {"Webhooks": ["ftp://127.0.0.1/"]} """, "DeliveryOptions.Webhooks")]
    public async Task A_bad_option_stops_the_host_from_starting_and_is_named(string json, string cause)
    {
        using IHost host = Build(new(), services => services.AddStreamMtd(Configuration(json)));
        Assert.Contains(cause, (await Assert.ThrowsAnyAsync<Exception>(() => host.StartAsync())).ToString(), StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_source_that_drops_and_a_sink_that_fails_lose_nothing_and_a_detector_raises_its_own_alert()
    {
        Script script = new()
        {
            Events = new(Poisson(100).Of()),
            EventsPerConnection = 70,
            SinkFailures = 2,
        };
        using IHost host = Build(script, services => OwnParts(services).AddDetector<FiftiethEvent>("fifty"));
        await host.StartAsync();
        await Until.TrueAsync(() => script.Records.OfType<ForecastRecord>().Count() == 79, () => $"{script.Records.Count} records");
        HealthReport health = await host.Services.GetRequiredService<HealthCheckService>().CheckHealthAsync();
        await host.StopAsync();

        Assert.Equal((HealthStatus.Healthy, 2), (health.Status, health.Entries.Count));
        Assert.Equal(Enumerable.Range(22, 79), script.Records.OfType<ForecastRecord>().Select(record => (int)record.Seq));
        AlertRecord[] own = [.. script.Records.OfType<AlertRecord>().Where(alert => alert.Kind == AlertKind.Custom)];
        Assert.Equal([AlertState.Firing, AlertState.Resolved], own.Select(alert => alert.State));
        Assert.Contains("\"kind\":\"custom\",\"detector\":\"fifty\"", own[0].ToJson(), StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_slow_sink_holds_the_source_back()
    {
        TaskCompletionSource gate = new();
        Script script = new() { Events = new(Poisson(30_000).Of()), SinkGate = gate.Task };
        using IHost host = Build(script, services => OwnParts(services));
        await host.StartAsync();
        await Task.Delay(1000);
        Assert.InRange(script.Events.Count, 15_000, 30_000);

        gate.SetResult();
        await Until.TrueAsync(() => script.Events.IsEmpty, () => $"{script.Events.Count} left");
        await host.StopAsync();
        Assert.Equal(30_000 - 21, script.Records.OfType<ForecastRecord>().Count());
    }

    [Fact]
    public async Task A_pipeline_that_hangs_fails_its_liveness_check_until_it_moves_again()
    {
        TaskCompletionSource gate = new();
        FakeTimeProvider clock = new();
        Script script = new() { Events = new(Poisson(100).Of()), SinkGate = gate.Task };
        using IHost host = Build(script, services => OwnParts(services.AddSingleton<TimeProvider>(clock)));
        await host.StartAsync();
        await Until.TrueAsync(() => !IsLiveAfter(TimeSpan.FromSeconds(61)), () => "It stayed live.");

        gate.SetResult();
        await Until.TrueAsync(() => IsLiveAfter(TimeSpan.Zero), () => "It stayed hung.");
        await host.StopAsync();

        bool IsLiveAfter(TimeSpan span)
        {
            clock.Advance(span);
            Thread.Sleep(200);
            var health = host.Services.GetRequiredService<HealthCheckService>();
            return health.CheckHealthAsync(check => check.Tags.Contains("live")).Result.Status == HealthStatus.Healthy;
        }
    }

    [Fact]
    public async Task No_offset_is_committed_before_a_sink_of_the_users_own_has_taken_its_records()
    {
        await using Stage stage = await Stage.OpenAsync();
        TaskCompletionSource gate = new();
        Script script = new() { SinkGate = gate.Task };
        using IHost host = Build(script, services => services
                .AddStreamMtd()
                .AddSink<ScriptedSink>()
                .Configure(options =>
                {
                    options.Kafka = new()
                    {
                        Bootstrap = stage.Cluster.Properties.Bootstrap,
                        Topics = [stage.Input],
                        OutputPrefix = stage.Name,
                    };
                    options.Kafka.SnapshotEvery = TimeSpan.FromMilliseconds(50);
                    options.Kafka.ConnectTimeout = TimeSpan.FromMinutes(1);
                    options.Pipeline = new() { InitialModel = ScriptedPool.Posterior };
                }));
        stage.Send("a", 30);
        await host.StartAsync();
        await Until.TrueAsync(() => stage.Committed() == 0, () => "The partition was not opened.");
        await Task.Delay(1500);
        Assert.Equal(0, stage.Committed());

        gate.SetResult();
        await Until.TrueAsync(() => stage.Committed() == 30, () => $"{stage.Committed()} committed");
        await host.StopAsync();
        Assert.Equal(29, script.Records.OfType<ForecastRecord>().Count());
    }

    [Fact]
    public void A_detector_of_the_users_own_is_restored_with_its_state_and_its_alert()
    {
        var options = ScriptedPool.Small with { Alerts = AlertOptions.None with { Detectors = [new("fifty", _ => new FiftiethEvent())] } };
        StreamEvent[] events = Poisson(70).Of();
        using var first = new LiveRig(options).Send(events[..55]);
        first.Checkpoint();
        using var second = new LiveRig(options);
        AlertRecord firing = Assert.Single(second.Engine.Restore("a", first.Snapshots["a"]));

        AlertRecord resolved = Assert.Single(second.Send(events).Records.OfType<AlertRecord>());
        Assert.Equal((firing.Id, events[59].Time), (resolved.Id, resolved.Time));
    }

    [Fact]
    public async Task The_pages_and_the_api_are_served_under_a_prefix_and_the_hosts_own_authorisation()
    {
        WebApplicationBuilder builder = WebApplication.CreateSlimBuilder();
        builder.WebHost.ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        builder.Logging.ClearProviders();
        builder.Services.AddAuthorization().AddAuthentication().AddScheme<AuthenticationSchemeOptions, HeaderLogin>("header", null);
        OwnParts(builder.Services.AddSingleton(new Script { Events = new(Poisson(50).Of("a/b")) }));
        await using WebApplication app = builder.Build();
        app.MapStreamMtd("/ops/events").RequireAuthorization();
        await app.StartAsync();
        using HttpClient client = new(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = new Uri(app.Urls.Single()) };
        foreach (string path in (string[])["", "assets/page.js", "api/keys", "api/keys/a%2Fb", "api/alerts", "api/stream"])
        {
            Assert.Equal(HttpStatusCode.Unauthorized, (await client.GetAsync($"/ops/events/{path}")).StatusCode);
        }

        client.DefaultRequestHeaders.Add("X-User", "ops");
        Assert.Equal("/ops/events/?key=k", (await client.GetAsync("/ops/events?key=k")).RequestMessage.RequestUri.PathAndQuery);
        await Until.TrueAsync(
            async () => (await client.GetAsync("/ops/events/api/keys/a%2Fb/forecast")).IsSuccessStatusCode,
            () => "No forecast.");
        await app.StopAsync();
    }

    private static StreamMtdBuilder OwnParts(IServiceCollection services) =>
        services
            .AddStreamMtd()
            .AddSource<ScriptedSource>()
            .AddSink<ScriptedSink>()
            .Configure(options => options.Pipeline = ScriptedPool.Small);

    private static IConfiguration Configuration(string members) =>
        new ConfigurationBuilder().AddJsonStream(new MemoryStream(Encoding.UTF8.GetBytes($"{{{members}}}"))).Build();

    private static StreamMtdOptions Bind(string members)
    {
        using IHost host = Build(new(), services => services.AddStreamMtd(Configuration(members)));
        return host.Services.GetRequiredService<IOptions<StreamMtdOptions>>().Value;
    }

    private static IHost Build(Script script, Action<IServiceCollection> add)
    {
        HostApplicationBuilder builder = Host.CreateEmptyApplicationBuilder(null);
        add(builder.Services.AddSingleton(script));
        return builder.Build();
    }

    private sealed class HeaderLogin(
        IOptionsMonitor<AuthenticationSchemeOptions> options,
        ILoggerFactory logs,
        System.Text.Encodings.Web.UrlEncoder encoder)
        : AuthenticationHandler<AuthenticationSchemeOptions>(options, logs, encoder)
    {
        protected override Task<AuthenticateResult> HandleAuthenticateAsync() =>
            Task.FromResult(
                Request.Headers.ContainsKey("X-User")
                    ? AuthenticateResult.Success(new(new(new System.Security.Claims.ClaimsIdentity("header")), "header"))
                    : AuthenticateResult.NoResult());
    }
}
