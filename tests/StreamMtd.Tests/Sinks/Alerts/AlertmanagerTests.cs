using System.Diagnostics;
using System.Net;
using System.Net.Http.Json;
using System.Net.Sockets;
using System.Text.Json;
using Microsoft.Extensions.Logging.Abstractions;
using StreamMtd.Online;
using StreamMtd.Sinks;
using static StreamMtd.Tests.Sinks.Alerts.Delivery;

namespace StreamMtd.Tests.Sinks.Alerts;

/// <summary>Against the real Alertmanager, on loopback and with clustering off.</summary>
public sealed class AlertmanagerTests : IDisposable
{
    private readonly Scratch _scratch = new();
    private readonly HttpClient _http = new();
    private Process _process;

    [Fact]
    public async Task Alerts_stay_active_while_they_fire_end_when_they_resolve_and_expire_when_the_sender_has_gone()
    {
        await StartAsync();
        var options = new DeliveryOptions
        {
            Alertmanagers = [_http.BaseAddress],
            ResendEvery = TimeSpan.FromSeconds(1),
            AlertmanagerHold = TimeSpan.Zero,
            Timeout = TimeSpan.FromSeconds(30),
        };
        var dispatcher = new AlertDispatcher(options, NullLogger.Instance);
        await using (dispatcher)
        {
            // One from an old file, and one from a feed whose clock is years ahead.
            dispatcher.Post(Alert("past", key: "a/b \"é\""));
            dispatcher.Post(Alert("ahead", since: 4e9));
            await Until(async () => (await ActiveAsync()).Length == 2);
            JsonElement past = (await ActiveAsync()).Single(alert => Label(alert, "id") == "past");
            Assert.Equal(("StreamMtdSpike", "a/b \"é\""), (Label(past, "alertname"), Label(past, "key")));
            Assert.Equal("Faster.", past.GetProperty("annotations").GetProperty("summary").GetString());

            DateTimeOffset firstLease = past.GetProperty("endsAt").GetDateTimeOffset();
            await Until(async () => DateTimeOffset.UtcNow > firstLease && (await ActiveAsync()).Length == 2);

            dispatcher.Post(Alert("ahead", AlertState.Resolved, since: 4e9));
            await Until(() => dispatcher.Delivered == 3);
            Assert.DoesNotContain(await ActiveAsync(), alert => Label(alert, "id") == "ahead");
        }

        Assert.Equal(0, dispatcher.Undelivered);
        await Until(async () => (await ActiveAsync()).Length == 0);
    }

    [Fact]
    public async Task An_alert_that_resolves_within_group_wait_is_announced_and_then_ends()
    {
        await using var person = await HookServer.StartAsync();
        await StartAsync(
            $$"""
            route: {receiver: person, group_wait: 1s, group_interval: 1s}
            receivers: [{name: person, webhook_configs: [{url: '{{person.Address}}'}]}]
            """);
        var options = new DeliveryOptions
        {
            Alertmanagers = [_http.BaseAddress],
            ResendEvery = TimeSpan.FromSeconds(2),
            AlertmanagerHold = TimeSpan.FromSeconds(4),
            Timeout = TimeSpan.FromSeconds(30),
        };
        await using var dispatcher = new AlertDispatcher(options, NullLogger.Instance);

        dispatcher.Post(Alert("brief"));
        dispatcher.Post(Alert("brief", AlertState.Resolved));
        await Until(() => person.Requests.Length >= 2);

        Assert.Equal(["firing", "resolved"], person.Requests[..2].Select(request => request.Body.GetProperty("status").GetString()));
    }

    public void Dispose()
    {
        _process?.Kill();
        _process?.WaitForExit();
        _process?.Dispose();
        _http.Dispose();
        _scratch.Dispose();
    }

    private static string Label(JsonElement alert, string name) => alert.GetProperty("labels").GetProperty(name).GetString();

    private static int FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }

    private Task<JsonElement[]> ActiveAsync() => _http.GetFromJsonAsync<JsonElement[]>("/api/v2/alerts");

    private async Task StartAsync(string routes = "route: {receiver: nobody}\nreceivers: [{name: nobody}]\n")
    {
        string program = Repository.Program("prometheus-alertmanager");
        string configuration = _scratch.Write("alertmanager.yml", routes);
        _http.BaseAddress = new Uri($"http://127.0.0.1:{FreePort()}");
        _process = Process.Start(
            program,
            [
                $"--config.file={configuration}",
                $"--storage.path={_scratch.PathOf("data")}",
                $"--web.listen-address={_http.BaseAddress.Authority}",
                "--cluster.listen-address=",
                "--log.level=error",
            ]);
        await Until(async () =>
        {
            Assert.False(_process.HasExited, "Alertmanager did not start.");
            try
            {
                return (await ActiveAsync()).Length == 0;
            }
            catch (HttpRequestException)
            {
                return false;
            }
        });
    }
}
