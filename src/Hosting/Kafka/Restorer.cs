using System.Threading.Channels;
using Confluent.Kafka;
using Microsoft.Extensions.Logging;
using StreamMtd.Ingest.Kafka;
using StreamMtd.Online;
using Partition = StreamMtd.Online.Partition;

namespace StreamMtd.Hosting;

/// <summary>
/// Reads the snapshots of newly assigned partitions on another thread, and gives them to the engine a few at a time. So the other
/// partitions go on, the group is still polled, and only a small share of the snapshots is ever in memory.
/// </summary>
internal sealed class Restorer(ServiceParts parts, Cluster cluster, SnapshotTopic snapshots) : IDisposable
{
    private const int GroupsMax = 8;

    private static readonly TimeSpan TurnMax = TimeSpan.FromMilliseconds(20);

    private readonly Queue<Assignment> _assignments = [];
    private readonly CancellationTokenSource _closing = new();

    /// <summary>Whether there are snapshots at hand, so that the next turn should not wait for messages.</summary>
    public bool IsBusy => _assignments.TryPeek(out Assignment? next) && next.Groups.Reader.Count > 0 && HasMemory;

    // With none, the partition stays closed. A key that was left out would lose its alerts, and later overwrite its own snapshot.
    private bool HasMemory => !parts.Engine.Limits.IsShortOfMemory;

    public void Begin(IReadOnlyList<InputPartition> partitions)
    {
        if (partitions.FirstOrDefault(partition => !snapshots.HasRoomFor(partition.Home())) is { } added)
        {
            throw new KafkaException(
                new Error(ErrorCode.Local_UnknownPartition, $"{added.Home()} is new, and the snapshot topic must grow to match"));
        }

        CancellationToken closing = _closing.Token;
        Channel<Group> groups = Channel.CreateBounded<Group>(1);
        _assignments.Enqueue(new(partitions, groups, OwnThread.Run(() => Read(partitions, groups.Writer, closing))));
    }

    /// <summary>Gives the engine some of what has been read, and opens an assignment's partitions when it has had all.</summary>
    public void Poll(GroupSource source)
    {
        if (!_assignments.TryPeek(out Assignment? assignment))
        {
            return;
        }

        bool isRead = assignment.Reading.IsCompleted;
        if (assignment.Groups.Reader.TryPeek(out Group? group))
        {
            assignment.Keys += RestoreSome(group, source);
            if (group.Snapshots.Count == 0)
            {
                assignment.Groups.Reader.TryRead(out _);
            }
        }
        else if (isRead)
        {
            _assignments.Dequeue().Reading.GetAwaiter().GetResult();
            Open([.. assignment.Partitions.Intersect(source.Partitions)], assignment.Keys, source);
        }
    }

    public void Dispose()
    {
        _closing.Cancel();
        _closing.Dispose();
    }

    private int RestoreSome(Group group, GroupSource source)
    {
        HashSet<Partition> owned = [];
        foreach (InputPartition partition in group.Facts.Keys.Intersect(source.Partitions))
        {
            owned.Add(partition.Home());
            parts.Engine.Assign(partition.Home(), group.Facts[partition]);
        }

        int keys = 0;
        long began = parts.Clock.GetTimestamp();
        while (HasMemory
            && parts.Clock.GetElapsedTime(began) < TurnMax
            && group.Snapshots.TryDequeue(out (Partition Home, string Key, byte[] Bytes) saved))
        {
            keys += owned.Contains(saved.Home) && parts.Engine.Saved.Restore(saved.Home, saved.Key, saved.Bytes) ? 1 : 0;
        }

        return keys;
    }

    private void Open(InputPartition[] partitions, int keys, GroupSource source)
    {
        foreach (InputPartition partition in partitions)
        {
            // With --from latest, a restart before the first checkpoint would otherwise choose a later start.
            source.TryCommit(partition.Id.Topic, partition.Id.Partition, partition.Next);
            partition.IsOpen = true;
        }

        if (partitions.Length > 0)
        {
            parts.Log.LogInformation("Reading {Partitions}, with {Keys} saved keys.", partitions.Describe(), keys);
        }
    }

    private void Read(IReadOnlyList<InputPartition> partitions, ChannelWriter<Group> groups, CancellationToken closing)
    {
        TopicAdmin admin = new(cluster, parts.Log);
        string[] topics = [.. partitions.Select(partition => partition.Id.Topic).Distinct()];
        Dictionary<string, string> topicIds = admin.ReadIdsAsync(topics).GetAwaiter().GetResult();
        Dictionary<string, int> counts = admin.CountPartitionsAsync(topics).GetAwaiter().GetResult();
        using SnapshotReader reader = snapshots.OpenReader();
        foreach (InputPartition[] group in partitions
                .OrderBy(partition => partition.Id.Partition.Value)
                .Chunk(1 + ((partitions.Count - 1) / GroupsMax)))
        {
            LatestSnapshots latest = reader.Read([.. group.Select(partition => partition.Home())], closing);

            // The ends are asked for last, so that only a snapshot from a truncated log can lie beyond them.
            Dictionary<TopicPartition, long> ends = cluster.ListOffsets(
                [.. group.Select(partition => partition.Id)],
                LogEdge.HighWatermark);
            Dictionary<InputPartition, PartitionFacts> facts = group.ToDictionary(
                partition => partition,
                partition => new PartitionFacts
                {
                    EndOffset = ends[partition.Id],
                    TopicId = topicIds.GetValueOrDefault(partition.Id.Topic),
                    Partitions = counts.GetValueOrDefault(partition.Id.Topic),
                    IsOneOfManyTopics = parts.Options.Kafka.Subscription.OnlyTopic is null,
                });
            groups.WriteAsync(new(facts, latest.Take()), closing).AsTask().GetAwaiter().GetResult();
        }
    }

    private sealed record Group(
        Dictionary<InputPartition, PartitionFacts> Facts,
        Queue<(Partition Home, string Key, byte[] Bytes)> Snapshots);

    private sealed record Assignment(IReadOnlyList<InputPartition> Partitions, Channel<Group> Groups, Task Reading)
    {
        public int Keys { get; set; }
    }
}
