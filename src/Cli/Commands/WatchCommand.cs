using System.CommandLine;
using Microsoft.Extensions.DependencyInjection;
using Serilog.Core;
using StreamMtd.Cli.Configuration;
using StreamMtd.Cli.Server;
using StreamMtd.Hosting;
using StreamMtd.Model;
using StreamMtd.Sinks;

namespace StreamMtd.Cli.Commands;

internal sealed class WatchCommand() : CliCommand(
    "watch",
    "Follow a log, a pipe or a WebSocket, with live forecasts, alerts and a dashboard, and no Kafka.",
    new CliArgument(
        "SOURCE",
        "A file to follow, a ws:// or wss:// address, or - for standard input, which is the default. "
            + "For several files, pipe them in: tail -qF FILE... | streammtd watch",
        ArgumentArity.ZeroOrOne))
{
    private static readonly Setting<string> State = new(
        "--state DIR", Parse.Text,
        "Keep what is learned, and how far a file has been read, in this folder. Default: nothing is kept.");

    private static readonly Setting<string> Subscribe = new(
        "--subscribe MESSAGE", Parse.Text,
        "Send this to a WebSocket after each connection. Repeat it for more.",
        SettingShape.List);

    private static readonly Setting<string> Heartbeat = new(
        "--heartbeat MESSAGE", Parse.Text,
        "Send this to a WebSocket every 15 s, for a feed that drops a quiet client. Default: only WebSocket pings.");

    private static readonly Setting<KeyValuePair<string, string>> Header = new(
        "--header NAME=VALUE", Parse.Pair,
        "A header for a WebSocket's handshake.",
        SettingShape.Map);

    public override IEnumerable<Setting> Settings => [State, Subscribe, Heartbeat, Header, .. InputSettings.Lines, .. ServiceSettings.All];

    public override async Task RunAsync(Invocation invocation)
    {
        Settings settings = invocation.Settings;
        Terminal terminal = invocation.Terminal;
        WatchOptions watch = new(
            invocation.Arguments.SingleOrDefault("-"),
            terminal.Input,
            settings.All(Subscribe),
            settings.All(Header))
        {
            Heartbeat = settings.Find(Heartbeat),
        };
        bool showsTable = terminal is { IsInteractive: true, IsOutputOnScreen: true };
        using CancellationTokenSource ending = CancellationTokenSource.CreateLinkedTokenSource(invocation.Stopping);
        using RecentLines recent = new();
        await using Logger log = TextLog.Create(showsTable ? recent : terminal.Error, settings);
        Action<IServiceCollection> addService = ServiceSettings.Read(settings, new(), InputSettings.ReadForFile(settings));
        await using ToolHost host = new(HttpSettings.Read(settings), log, terminal.Variables, services =>
        {
            WatchSource.AddTo(services, watch);
            services.Configure<StreamMtdOptions>(options => options.StateFolder = settings.Find(State));
            addService(services);
            if (!showsTable)
            {
                Stream? pipe = terminal.OpenPipe();
                services.AddSingleton<IRecordSink>(_ => new PipeSink(pipe ?? terminal.Output, pipe is null ? null : ending.Cancel));
            }
        });
        LiveTable? table = showsTable ? new(terminal, host.Service, recent) : null;
        await host.StartAsync(ending.Token);
        Task showing = table?.ShowAsync(host.Address, ending.Token) ?? Task.CompletedTask;
        try
        {
            await host.WaitAsync(ending.Token);
        }
        finally
        {
            await ending.CancelAsync();
            await showing;
        }
    }
}
