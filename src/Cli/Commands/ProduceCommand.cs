using StreamMtd.Cli.Configuration;
using StreamMtd.Cli.Demo;
using StreamMtd.Cli.Input;
using StreamMtd.Hosting;
using StreamMtd.Ingest.Files;
using StreamMtd.Model;

namespace StreamMtd.Cli.Commands;

internal sealed class ProduceCommand()
    : CliCommand("produce", "Send a file's events to a Kafka topic, with their own times.", CliArgument.Files)
{
    // About what fits in the 5 MiB that the embedded broker keeps of a partition.
    private const int EmbeddedEventsMax = 60_000;

    private static readonly Setting<double> Speed = new(
        "--speed X", Parse.Positive,
        "Send events X times faster than they happened; 1 is real time. Default: as fast as possible.");

    public override IEnumerable<Setting> Settings => [.. KafkaSettings.Connection, KafkaSettings.Topic, Speed, .. InputSettings.All];

    public override async Task RunAsync(Invocation invocation)
    {
        Settings settings = invocation.Settings;
        CancellationToken stopping = invocation.Stopping;
        KafkaOptions kafka = KafkaSettings.Read(settings);
        double speed = settings.Get(Speed, double.PositiveInfinity);

        using EventFiles input = EventInput.Open(invocation, InputPaths.Expand(invocation.Arguments));
        using EventPublisher publisher = await EventPublisher.ConnectAsync(kafka, invocation.LibraryLog, stopping);
        if (publisher.IsEmbedded && input.Count > EmbeddedEventsMax && !settings.Has(Speed))
        {
            invocation.Log.Warning(
                "The embedded broker keeps only about {Kept} events of a partition. Set --speed, so that a reader can keep up.",
                EmbeddedEventsMax);
        }

        long sent = invocation.Terminal.WithProgress("Sending", progress =>
        {
            foreach (StreamEvent next in input.Read(progress).AtSpeed(speed, now: null, stopping))
            {
                publisher.Send(next);
            }

            publisher.Flush();
            return publisher.Sent;
        });
        invocation.Log.Information("Sent {Sent} of {Count} events to {Topic}.", sent, input.Count, kafka.Topics[0]);
    }
}
