using Confluent.Kafka;
using StreamMtd.Ingest.Kafka;

namespace StreamMtd.Bench.Kafka;

/// <summary>
/// The yardstick: it consumes each message, and produces it again padded to a forecast's size. It has the service's client settings,
/// and saves what the service cannot: it parses nothing, allocates no record, and asks for no delivery reports.
/// </summary>
internal static class BareLoop
{
    public static void Run(Cluster cluster, string input, string output, int recordBytes, CancellationToken stopping)
    {
        Dictionary<string, string> consuming = cluster.Properties.Member("bare");
        consuming["dotnet.consumer.consume.result.fields"] = "none";
        consuming["enable.partition.eof"] = "false";
        Dictionary<string, string> producing = cluster.Properties.Producer();
        producing["dotnet.producer.enable.delivery.reports"] = "false";
        using IConsumer<byte[]?, byte[]?> consumer = cluster.CreateConsumer(consuming);
        using IProducer<byte[]?, byte[]> producer = new ProducerBuilder<byte[]?, byte[]>(producing).SetLogHandler((_, _) => { }).Build();
        Message<byte[]?, byte[]> record = new() { Value = new byte[recordBytes], Headers = [] };
        TopicPartition destination = new(output, Partition.Any);
        consumer.Subscribe(input);
        while (!stopping.IsCancellationRequested)
        {
            if (consumer.Consume(20) is { } result)
            {
                record.Key = result.Message.Key;
                result.Message.Value.CopyTo(record.Value.AsSpan());
                producer.Produce(destination, record);
            }
        }

        consumer.Close();
    }
}
