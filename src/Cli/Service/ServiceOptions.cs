using StreamMtd.Cli.Configuration;
using StreamMtd.Cli.Web;
using StreamMtd.Ingest.Kafka;
using StreamMtd.Online;
using StreamMtd.Sinks;
using StreamMtd.Sinks.Kafka;

namespace StreamMtd.Cli.Service;

/// <summary>What the service is told, all read and checked before it connects to anything.</summary>
internal sealed record ServiceOptions(
    ClientProperties Client,
    Subscription Subscription,
    OutputTopics Outputs,
    PipelineOptions Pipeline,
    HttpOptions Http,
    DeliveryOptions Delivery,
    TimeSpan ConnectTimeout,
    TimeSpan SnapshotEvery,
    double? EmitEverySeconds)
{
    /// <summary>The settings that <c>run</c> and <c>demo</c> share.</summary>
    public static IEnumerable<Setting> Settings => [.. HttpSettings.All, .. StreamSettings.All];

    public static ServiceOptions Read(Settings settings, ClientProperties client, Subscription subscription) =>
        new(
            client,
            subscription,
            KafkaSettings.ReadOutputs(settings),
            StreamSettings.Read(settings),
            HttpSettings.Read(settings),
            AlertSettings.ReadDelivery(settings),
            KafkaSettings.ReadConnectTimeout(settings),
            KafkaSettings.ReadSnapshotEvery(settings),
            settings.Optional(StreamSettings.EmitEvery));
}
