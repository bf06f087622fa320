using System.Net.Sockets;
using StreamMtd.Cli.Configuration;
using StreamMtd.Ingest;
using StreamMtd.Model;

namespace StreamMtd.Cli.Commands;

internal sealed class BrokerCommand()
    : CliCommand("broker", "Run a Kafka broker in memory, for trying and testing. The first line of output is its address.")
{
    public static readonly Setting<int> Port = new(
        "--port PORT", Parse.Whole(0, 65_535),
        "The embedded broker's port on 127.0.0.1. Default: any free one.");

    public override IEnumerable<Setting> Settings => [Port];

    public static EmbeddedBroker Start(Settings settings)
    {
        try
        {
            return new(settings.Get(Port, 0));
        }
        catch (BadInputException unavailable) when (unavailable.InnerException is SocketException)
        {
            throw new BadInputException($"{unavailable.Message} Choose another with --port.", unavailable);
        }
    }

    public override async Task RunAsync(Invocation invocation)
    {
        using EmbeddedBroker broker = Start(invocation.Settings);

        // A reader of the forecasts can then start before the service has.
        broker.CreateTopic(
            $"{KafkaSettings.ReadOutput(invocation.Settings, new()).OutputPrefix}.forecasts",
            EmbeddedBroker.DefaultPartitions);
        await using (StreamWriter output = invocation.Terminal.OpenText())
        {
            await output.WriteLineAsync(broker.Address);
        }

        invocation.Log.Information("The broker keeps about 5 MiB of each partition, in memory. Ctrl-C stops it.");
        await Task.Delay(Timeout.Infinite, invocation.Stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }
}
