using Microsoft.Extensions.DependencyInjection;
using StreamMtd.Cli.Configuration;
using StreamMtd.Cli.Server;
using StreamMtd.Hosting;
using StreamMtd.Model;

namespace StreamMtd.Cli.Commands;

internal sealed class RunCommand()
    : CliCommand("run", "Read events from Kafka, and publish forecasts, alerts and models, with a dashboard and metrics.")
{
    private static readonly Setting<string> WarmStart = new(
        "--warm-start DIR", Parse.Text,
        "A key with no snapshot starts from its state in this folder.");

    public override IEnumerable<Setting> Settings => [.. KafkaSettings.All, WarmStart, .. InputSettings.Messages, .. ServiceSettings.All];

    public override async Task RunAsync(Invocation invocation)
    {
        Settings settings = invocation.Settings;
        Action<IServiceCollection> addService = ServiceSettings.Read(settings, KafkaSettings.Read(settings), InputSettings.Read(settings));
        addService += services => services.Configure<StreamMtdOptions>(options => options.WarmStartFolder = settings.Find(WarmStart));
        await using ToolHost host = new(HttpSettings.Read(settings), invocation.Log, invocation.Terminal.Variables, addService);
        await host.StartAsync(invocation.Stopping);
        await host.WaitAsync(invocation.Stopping);
    }
}
