using System.Diagnostics.Metrics;
using System.Net;
using System.Net.Sockets;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using Serilog.Extensions.Logging;
using StreamMtd.Hosting;
using StreamMtd.Model;

namespace StreamMtd.Cli.Server;

/// <summary>The tool's own .NET host: the service, with Serilog, OpenTelemetry and, unless it is off, a web server.</summary>
internal sealed class ToolHost : IAsyncDisposable
{
    private const int ConnectionsMax = 1000;

    private static readonly TimeSpan ServerStopTimeMax = TimeSpan.FromMilliseconds(500);

    private readonly IHost _host;
    private readonly HttpOptions _http;
    private readonly Serilog.ILogger _log;
    private readonly Exporters _exporters;

    public ToolHost(
        HttpOptions http,
        Serilog.ILogger log,
        IReadOnlyDictionary<string, string> variables,
        Action<IServiceCollection> addService)
    {
        _http = http;
        _log = log;
        _host = http.Address is { } address ? BuildWithServer(address, addService) : BuildWithoutServer(addService);
        _exporters = new(_host.Services.GetRequiredService<IMeterFactory>(), http, variables);
        try
        {
            Service = _host.Services.GetRequiredService<StreamMtdService>();
        }
        catch (OptionsValidationException invalid)
        {
            throw new BadInputException(invalid.Message, invalid);
        }

        if (_host is WebApplication app)
        {
            ToolRoutes.Map(app, http, _exporters.Metrics);
        }
    }

    public StreamMtdService Service { get; }

    /// <summary>The dashboard's address, once it has started. Null when HTTP is off.</summary>
    public Uri? Address { get; private set; }

    public async Task StartAsync(CancellationToken stopping)
    {
        try
        {
            await _host.StartAsync(stopping);
        }
        catch (Exception failure) when (failure is IOException or SocketException)
        {
            string cause = failure.InnerException is AddressInUseException ? "the port is in use" : failure.Message.TrimEnd('.');
            throw new BadInputException(
                $"Cannot listen on {_http.Address}: {cause}. Choose another with --http ADDRESS:PORT, or pass --http off.",
                failure);
        }

        if (_host is WebApplication app)
        {
            Announce(new Uri(app.Urls.Single()).Port);
        }
    }

    /// <summary>Ends when <paramref name="stopping"/> is set and the work is saved, or when the service fails.</summary>
    public async Task WaitAsync(CancellationToken stopping)
    {
        await Service.ExecuteTask!.WaitAsync(stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await Service.StopAsync(CancellationToken.None);
        if (!Service.ExecuteTask.IsCanceled)
        {
            await Service.ExecuteTask;
        }
    }

    // The service stops first, so that the probes answer until its work is saved.
    public async ValueTask DisposeAsync()
    {
        await Service.StopAsync(CancellationToken.None);
        using CancellationTokenSource patience = new(ServerStopTimeMax);
        await _host.StopAsync(patience.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _exporters.Dispose();
        await ((IAsyncDisposable)_host).DisposeAsync();
    }

    private IHost BuildWithoutServer(Action<IServiceCollection> addService)
    {
        HostApplicationBuilder builder = Host.CreateEmptyApplicationBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        Configure(builder, addService);
        return builder.Build();
    }

    private WebApplication BuildWithServer(IPEndPoint address, Action<IServiceCollection> addService)
    {
        // The empty builder reads no ASPNETCORE_* variable or settings file, so nothing but --http decides where we listen.
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        builder
            .WebHost.UseKestrelCore()
            .UseSockets(sockets => sockets.CreateBoundListenSocket = Bind)
            .ConfigureKestrel(kestrel =>
            {
                kestrel.Listen(address);
                kestrel.AddServerHeader = false;
                kestrel.Limits.MaxConcurrentConnections = ConnectionsMax;
                kestrel.Limits.MaxRequestBodySize = 0;
            });
        builder.Services.AddRoutingCore();
        Configure(builder, addService);
        return builder.Build();
    }

    private void Configure(IHostApplicationBuilder builder, Action<IServiceCollection> addService)
    {
        builder.Services.AddSingleton<IHostLifetime, OwnerLifetime>();

        // The host would log a failure with its stack trace, and each failed probe. The tool reports the one in a line, and the other once.
        builder
            .Logging.AddProvider(new SerilogLoggerProvider(_log))
            .SetMinimumLevel(LogLevel.Debug)
            .AddFilter("Microsoft", LogLevel.Warning)
            .AddFilter("Microsoft.Extensions", LogLevel.None);
        addService(builder.Services);
    }

    // A second instance on one machine should start with no options, but an address that was asked for is never changed.
    private Socket Bind(EndPoint address)
    {
        try
        {
            return SocketTransportOptions.CreateDefaultBoundListenSocket(address);
        }
        catch (SocketException) when (_http.IsDefaultAddress)
        {
            _log.Warning("{Address} is in use, so the dashboard takes another port.", address.ToString());
            return SocketTransportOptions.CreateDefaultBoundListenSocket(new IPEndPoint(IPAddress.Loopback, 0));
        }
    }

    private void Announce(int port)
    {
        // A browser cannot open "any address", but loopback is one of them.
        IPAddress bound = _http.Address!.Address;
        IPAddress reachable = bound.Equals(IPAddress.Any) || bound.Equals(IPAddress.IPv6Any) ? IPAddress.Loopback : bound;
        Address = new Uri($"http://{new IPEndPoint(reachable, port)}/");
        Service.OfferDashboard(Address);
        _log.Information("Dashboard: {Address}", Address.ToString());
        if (_http is { IsLoopback: false, Token: null })
        {
            _log.Warning("Anyone who can reach {Address} can read the dashboard, the API and the metrics.", _http.Address.ToString());
        }
    }

    /// <summary>Leaves signals to the command, which must flush before the server goes. The default lifetime would take them.</summary>
    private sealed class OwnerLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
