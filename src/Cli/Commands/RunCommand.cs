using StreamMtd.Cli.Configuration;
using StreamMtd.Cli.Server;

namespace StreamMtd.Cli.Commands;

internal sealed class RunCommand : CliCommand
{
    public override string Name => "run";

    public override string Summary => "Read events from Kafka, and publish forecasts, alerts and models, with a dashboard and metrics.";

    public override IEnumerable<Setting> Settings => [.. KafkaSettings.All, .. InputSettings.Messages, .. ServiceSettings.All];

    public override async Task RunAsync(Invocation invocation)
    {
        Settings settings = invocation.Settings;
        await using ToolHost host = new(
            HttpSettings.Read(settings),
            invocation.Log,
            invocation.Terminal.Variables,
            ServiceSettings.Read(settings, KafkaSettings.Read(settings), InputSettings.Read(settings)));
        await host.StartAsync(invocation.Stopping);
        await host.WaitAsync(invocation.Stopping);
    }
}
