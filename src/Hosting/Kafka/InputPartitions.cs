using StreamMtd.Ingest.Kafka;
using StreamMtd.Online;

namespace StreamMtd.Hosting;

internal static class InputPartitions
{
    /// <summary>The partition as the engine knows it.</summary>
    public static Partition Home(this InputPartition partition) => new(partition.Id.Topic, partition.Id.Partition);

    /// <summary>Such as <c>trades[0,1] quotes[3]</c>.</summary>
    public static string Describe(this IEnumerable<InputPartition> partitions) =>
        string.Join(
            ' ',
            partitions
                .GroupBy(partition => partition.Id.Topic, partition => partition.Id.Partition.Value)
                .Select(topic => $"{topic.Key}[{string.Join(',', topic.Order())}]"));
}
