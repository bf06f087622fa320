using System.Text;
using Confluent.Kafka;
using StreamMtd.Ingest.Kafka;
using StreamMtd.Online;
using Partition = StreamMtd.Online.Partition;

namespace StreamMtd.Hosting;

/// <summary>
/// The compacted topic of each key's state. A key of input partition N is kept in partition N,
/// under the Kafka key GROUP/TOPIC/N/KEY, so that groups and input topics can share it. GROUP/TOPIC/N holds the input topic's id.
/// </summary>
internal sealed class SnapshotTopic(Cluster cluster, string name, int partitions, string group)
{
    public string Name => name;

    /// <summary>Where the topic cannot grow, the numbers wrap around.</summary>
    public bool HasRoomFor(Partition home) => home.Number < partitions || !cluster.Profile.HasTopicAdministration;

    public TopicPartition PlaceOf(Partition home) => new(name, home.Number % partitions);

    // A topic's name has no slash, and the group's is escaped, so no two keys can be confused.
    public byte[] KeyOf(Partition home, string key) =>
        Encoding.UTF8.GetBytes(FormattableString.Invariant($"{Uri.EscapeDataString(group)}/{home.Topic}/{home.Number}/{key}"));

    public byte[] TopicIdKeyOf(Partition home) => KeyOf(home, "")[..^1];

    public SnapshotReader OpenReader() => new(this, cluster.CreateConsumer(cluster.Properties.Reader(group)));
}

internal sealed class SnapshotReader(SnapshotTopic topic, IConsumer<byte[]?, byte[]?> consumer) : IDisposable
{
    /// <summary>Blocks until it has the latest snapshot of every key of these partitions, and their saved topic ids.</summary>
    public (LatestSnapshots Keys, Dictionary<Partition, string?> TopicIds) Read(IReadOnlyList<Partition> homes, CancellationToken cancel)
    {
        ILookup<TopicPartition, (Partition Home, byte[] Prefix)> wanted = homes.ToLookup(topic.PlaceOf, home =>
            (home, topic.KeyOf(home, "")));
        HashSet<TopicPartition> unread = [.. wanted.Select(place => place.Key)];
        LatestSnapshots latest = new();
        Dictionary<Partition, string?> topicIds = [];
        consumer.Assign(unread.Select(place => new TopicPartitionOffset(place, Offset.Beginning)));

        // Compaction leaves gaps, so the end shows only as the end-of-partition event.
        while (unread.Count > 0)
        {
            ConsumeResult<byte[]?, byte[]?> result = consumer.Consume(cancel);
            if (result.IsPartitionEOF)
            {
                unread.Remove(result.TopicPartition);
                continue;
            }

            byte[] key = result.Message.Key ?? [];
            foreach ((Partition home, byte[] prefix) in wanted[result.TopicPartition])
            {
                if (key.AsSpan().StartsWith(prefix))
                {
                    latest.Add(home, Encoding.UTF8.GetString(key.AsSpan(prefix.Length)), result.Message.Value);
                }
                else if (key.AsSpan().SequenceEqual(prefix.AsSpan(..^1)))
                {
                    topicIds[home] = SavedTopicId.Read(result.Message.Value);
                }
            }
        }

        consumer.Unassign();
        return (latest, topicIds);
    }

    public void Dispose() => Closer.Start(consumer.Dispose);
}
