using System.Text;
using Confluent.Kafka;
using StreamMtd.Ingest.Kafka;
using StreamMtd.Online;
using Partition = StreamMtd.Online.Partition;

namespace StreamMtd.Hosting;

/// <summary>
/// The compacted topic of each key's state. A key of input partition N is kept in partition N,
/// under the Kafka key GROUP/TOPIC/N/KEY, so that groups and input topics can share it.
/// </summary>
internal sealed class SnapshotTopic(Cluster cluster, string name, int partitions, string group)
{
    /// <summary>The embedded broker cannot add partitions, so there the numbers wrap around.</summary>
    public bool HasRoomFor(Partition home) => home.Number < partitions || cluster.IsEmbedded;

    public TopicPartition PlaceOf(Partition home) => new(name, home.Number % partitions);

    public byte[] KeyOf(Partition home, string key) => Encoding.UTF8.GetBytes(PrefixOf(home) + key);

    /// <summary>Blocks until it has the latest snapshot of every key of these partitions.</summary>
    public Dictionary<(Partition Home, string Key), byte[]> Read(IReadOnlyList<Partition> homes, CancellationToken cancel)
    {
        ILookup<int, (Partition Home, byte[] Prefix)> wanted = homes.ToLookup(
            home => PlaceOf(home).Partition.Value,
            home => (home, KeyOf(home, "")));
        HashSet<int> unread = [.. wanted.Select(place => place.Key)];
        Dictionary<(Partition, string), byte[]> latest = [];
        IConsumer<byte[]?, byte[]?> reader = cluster.CreateConsumer(cluster.Properties.Reader(cluster.IsEmbedded, group));
        try
        {
            reader.Assign(unread.Select(number => new TopicPartitionOffset(name, number, Offset.Beginning)));

            // Compaction leaves gaps, so the end shows only as the end-of-partition event.
            while (unread.Count > 0)
            {
                ConsumeResult<byte[]?, byte[]?> result = reader.Consume(cancel);
                if (result.IsPartitionEOF)
                {
                    unread.Remove(result.Partition);
                    continue;
                }

                foreach ((Partition home, byte[] prefix) in wanted[result.Partition]
                        .Where(candidate => result.Message.Key.AsSpan().StartsWith(candidate.Prefix)))
                {
                    Keep(latest, (home, Encoding.UTF8.GetString(result.Message.Key.AsSpan(prefix.Length))), result.Message.Value);
                }
            }

            return latest;
        }
        finally
        {
            Closer.Start(reader.Dispose);
        }
    }

    // An owner that froze and lost its partition may still write an old snapshot after the new owner's, so the further one wins.
    private static void Keep(Dictionary<(Partition, string), byte[]> latest, (Partition, string) key, byte[]? snapshot)
    {
        if (snapshot is null)
        {
            latest.Remove(key);
        }
        else if (!(latest.TryGetValue(key, out byte[]? earlier) && KeySnapshot.FreshnessOf(earlier) > KeySnapshot.FreshnessOf(snapshot)))
        {
            latest[key] = snapshot;
        }
    }

    // A topic's name has no slash, and the group's is escaped, so no two keys can be confused.
    private string PrefixOf(Partition home) => FormattableString.Invariant($"{Uri.EscapeDataString(group)}/{home.Topic}/{home.Number}/");
}
