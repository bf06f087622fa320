using Confluent.Kafka;
using StreamMtd.Ingest.Kafka;
using StreamMtd.Online;
using Partition = StreamMtd.Online.Partition;

namespace StreamMtd.Hosting;

/// <summary>What is needed to open a partition.</summary>
/// <param name="Facts">What the broker says of it now.</param>
/// <param name="FirstOffset">Where its log begins.</param>
/// <param name="SavedTopicId">The id of the topic that the group's commit was made on, if that was saved.</param>
internal sealed record PartitionLog(PartitionFacts Facts, long FirstOffset, string? SavedTopicId);

/// <summary>Some of an assignment's partitions, with their keys' snapshots.</summary>
internal sealed record SavedGroup(
    Dictionary<InputPartition, PartitionLog> Logs,
    Queue<(Partition Home, string Key, byte[] Bytes)> Snapshots);

/// <summary>Reads what Kafka holds about newly assigned partitions. It blocks, and so runs on a thread of its own.</summary>
internal sealed class AssignmentReader(Cluster cluster, TopicAdmin admin, SnapshotTopic snapshots, bool hasManyTopics)
{
    private const int GroupsMax = 8;

    /// <summary>Leaves out each partition whose leader, or that of its snapshots, does not answer.</summary>
    public IEnumerable<SavedGroup> Read(IReadOnlyList<InputPartition> partitions, CancellationToken closing)
    {
        Dictionary<string, TopicState> topics =
            admin.DescribeAsync([snapshots.Name, .. partitions.Select(partition => partition.Id.Topic)]).GetAwaiter().GetResult();
        TopicPartition[] led = [.. partitions.SelectMany(PlacesOf).Distinct().Where(id => !topics[id.Topic].LacksLeader(id.Partition))];
        Dictionary<TopicPartition, long> firsts = led is [] ? [] : cluster.AskOffsetsAsync(led, LogEdge.Start).GetAwaiter().GetResult();
        InputPartition[] ready = [.. partitions.Where(partition => PlacesOf(partition).All(firsts.ContainsKey))];
        if (ready is [])
        {
            yield break;
        }

        using SnapshotReader reader = snapshots.OpenReader();
        int groupSize = 1 + ((ready.Length - 1) / GroupsMax);
        foreach (InputPartition[] group in ready.OrderBy(partition => partition.Id.Partition.Value).Chunk(groupSize))
        {
            (LatestSnapshots latest, Dictionary<Partition, string?> savedIds) = reader.Read([.. group.Select(one => one.Home())], closing);

            // The ends are asked for last, so that only a snapshot from a truncated log can lie beyond them.
            Dictionary<TopicPartition, long> ends = cluster.ListOffsets([.. group.Select(one => one.Id)], LogEdge.HighWatermark);
            yield return new(group.ToDictionary(partition => partition, LogOf), latest.Take());

            PartitionLog LogOf(InputPartition partition)
            {
                PartitionFacts facts = new()
                {
                    EndOffset = ends[partition.Id],
                    TopicId = topics[partition.Id.Topic].Id,
                    Partitions = topics[partition.Id.Topic].HasLeader.Length,
                    IsOneOfManyTopics = hasManyTopics,
                };
                return new(facts, firsts[partition.Id], savedIds.GetValueOrDefault(partition.Home()));
            }
        }
    }

    private TopicPartition[] PlacesOf(InputPartition partition) => [partition.Id, snapshots.PlaceOf(partition.Home())];
}
