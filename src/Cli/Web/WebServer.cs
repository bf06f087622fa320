using System.Net;
using System.Net.Sockets;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Serilog.Extensions.Logging;
using StreamMtd.Cli.Telemetry;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Cli.Web;

/// <summary>Serves the dashboard, the API and the metrics until it is disposed.</summary>
internal sealed class WebServer : IAsyncDisposable
{
    private const int ConnectionsMax = 1000;

    private static readonly TimeSpan StopTimeMax = TimeSpan.FromMilliseconds(500);

    private readonly WebApplication _host;

    private WebServer(WebApplication host, IPAddress bound)
    {
        _host = host;

        // A browser cannot open "any address", but loopback is one of them.
        IPAddress reachable = bound.Equals(IPAddress.Any) || bound.Equals(IPAddress.IPv6Any) ? IPAddress.Loopback : bound;
        Address = new Uri($"http://{new IPEndPoint(reachable, new Uri(host.Urls.Single()).Port)}/");
    }

    public Uri Address { get; }

    /// <summary>Null when HTTP is off. <paramref name="notReady"/> gives the reason for <c>/readyz</c>, which needs no token, or null when ready.</summary>
    public static async Task<WebServer?> StartAsync(
        HttpOptions options,
        Dashboard dashboard,
        Engine engine,
        Func<string?> notReady,
        ServiceTelemetry telemetry,
        Serilog.ILogger log,
        CancellationToken cancellation)
    {
        if (options.Address is not { } address)
        {
            return null;
        }

        // The empty builder reads no ASPNETCORE_* variable or settings file, so nothing but --http decides where we listen.
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(
            new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory });
        builder
            .WebHost.UseKestrelCore()
            .ConfigureKestrel(kestrel =>
            {
                kestrel.Listen(address);
                kestrel.AddServerHeader = false;
                kestrel.Limits.MaxConcurrentConnections = ConnectionsMax;
                kestrel.Limits.MaxRequestBodySize = 0;
            });
        builder.Services.AddSingleton<IHostLifetime, OwnerLifetime>().AddHostedService(_ => new DashboardSync(dashboard, engine));

        // The host would log a failure to start with its stack trace, and we report that in one line.
        builder
            .Logging.AddProvider(new SerilogLoggerProvider(log))
            .SetMinimumLevel(LogLevel.Warning)
            .AddFilter("Microsoft.Extensions.Hosting", LogLevel.None);

        WebApplication host = builder.Build();
        host.Use(new Routes(options, dashboard, engine, notReady, host.Lifetime.ApplicationStopping).AnswerAsync);
        host.UseOpenTelemetryPrometheusScrapingEndpoint(
            telemetry.Metrics,
            predicate: _ => true,
            path: null,
            configureBranchedPipeline: null,
            optionsName: null);
        try
        {
            await host.StartAsync(cancellation);
        }
        catch (Exception failure) when (failure is IOException or SocketException)
        {
            await host.DisposeAsync();
            string cause = failure.InnerException is AddressInUseException ? "the port is in use" : failure.Message.TrimEnd('.');
            throw new BadInputException(
                $"Cannot listen on {address}: {cause}. Choose another with --http ADDRESS:PORT, or pass --http off.",
                failure);
        }

        WebServer server = new(host, address.Address);
        log.Information("Dashboard: {Address}", server.Address.ToString());
        if (options is { IsLoopback: false, Token: null })
        {
            log.Warning("Anyone who can reach {Address} can read the dashboard, the API and the metrics.", address.ToString());
        }

        return server;
    }

    public async ValueTask DisposeAsync()
    {
        using CancellationTokenSource patience = new(StopTimeMax);
        await _host.StopAsync(patience.Token);
        await _host.DisposeAsync();
    }

    /// <summary>Leaves signals to the command, which must flush before the server goes. The default lifetime would take them.</summary>
    private sealed class OwnerLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
