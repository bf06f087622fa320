using StreamMtd.Cli.Configuration;
using StreamMtd.Cli.Service;
using StreamMtd.Ingest.Decoding;

namespace StreamMtd.Cli.Commands;

internal sealed class RunCommand : CliCommand
{
    public override string Name => "run";

    public override string Summary => "Read events from Kafka, and publish forecasts, alerts and models, with a dashboard and metrics.";

    public override IEnumerable<Setting> Settings => [.. KafkaSettings.All, .. InputSettings.Messages, .. ServiceOptions.Settings];

    public override async Task RunAsync(Invocation invocation)
    {
        Settings settings = invocation.Settings;
        ServiceOptions options = ServiceOptions.Read(
            settings,
            KafkaSettings.ReadClient(settings, invocation.Log),
            KafkaSettings.ReadSubscription(settings));
        using MessageDecoder decoder = InputSettings.CreateDecoder(settings);
        await StreamService.RunAsync(invocation, options, decoder);
    }
}
