using System.Net;
using System.Reactive.Linq;
using Serilog;
using StreamMtd.Cli.Configuration;
using StreamMtd.Cli.Telemetry;
using StreamMtd.Cli.Web;
using StreamMtd.Ingest.Decoding;
using StreamMtd.Ingest.Kafka;
using StreamMtd.Model;
using StreamMtd.Online;
using StreamMtd.Sinks;

namespace StreamMtd.Cli.Service;

/// <summary>Wires Kafka, the engine, the alert receivers, the dashboard and telemetry together.</summary>
internal static class StreamService
{
    /// <summary>Runs until the invocation is stopped.</summary>
    /// <param name="invocation">Its log, settings and signal to stop.</param>
    /// <param name="options">What to read and how.</param>
    /// <param name="decoder">For the input's messages.</param>
    /// <param name="started">Is given the cluster, the live state and the dashboard's address, if any, before the first event.</param>
    public static async Task RunAsync(
        Invocation invocation,
        ServiceOptions options,
        MessageDecoder decoder,
        Action<Cluster, Dashboard, Uri?>? started = null)
    {
        ILogger log = invocation.Log;
        CancellationToken stopping = invocation.Stopping;
        using Cluster cluster = await Cluster.ConnectAsync(options.Client, options.ConnectTimeout, log, stopping);
        Dashboard dashboard = new();
        using Engine engine = Engine.Live(options.Pipeline, TimeProvider.System);
        using ServiceTelemetry telemetry = new(options.Http, dashboard, invocation.Terminal.Variables);
        await using AlertDispatcher alerts = new(options.Delivery, log);
        Supervisor supervisor = new(new ServiceParts(options, engine, decoder, alerts, telemetry, TimeProvider.System, log));

        EngineLog.Attach(engine, log);
        engine.Records.Subscribe(dashboard.Observe);
        engine.Records.OfType<AlertRecord>().Subscribe(alerts.Post);
        engine.Forgotten.Subscribe(dashboard.Forget);
        telemetry.Watch(engine);
        telemetry.WatchLag(() => supervisor.Lag);
        telemetry.WatchReady(() => supervisor.NotReady is null);
        telemetry.WatchCounter("alerts.undelivered", "Alerts that a webhook or Alertmanager did not take.", () => alerts.Undelivered);
        telemetry.WatchCounter("kafka.reconnects", "Times that a Kafka failure made the service go back to its last checkpoint.", () =>
            supervisor.Reconnects);

        await using WebServer? web = await ListenAsync(invocation, options.Http, http =>
            WebServer.StartAsync(http, dashboard, engine, () => supervisor.NotReady, telemetry, log, stopping));
        started?.Invoke(cluster, dashboard, web?.Address);
        await Task.Factory.StartNew(
            () => supervisor.Run(cluster, stopping),
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default);
        log.Information("Stopped after {Events} events and {Forecasts} forecasts.", engine.Counts.Events, engine.Counts.Forecasts);
    }

    // A second instance on one machine should start with no options, but an address that was asked for is never changed.
    private static async Task<WebServer?> ListenAsync(Invocation invocation, HttpOptions http, Func<HttpOptions, Task<WebServer?>> start)
    {
        try
        {
            return await start(http);
        }
        catch (BadInputException) when (!invocation.Settings.Has(HttpSettings.Http))
        {
            invocation.Log.Warning("{Address} is in use, so the dashboard takes another port.", http.Address?.ToString());
            return await start(
                new HttpOptions
                {
                    Address = new IPEndPoint(IPAddress.Loopback, 0),
                    Token = http.Token,
                    AllowedHosts = http.AllowedHosts,
                });
        }
    }
}
