using Confluent.Kafka;
using Confluent.Kafka.Admin;
using Microsoft.Extensions.Logging;
using StreamMtd.Ingest.Kafka;
using Partition = StreamMtd.Online.Partition;

namespace StreamMtd.Hosting;

/// <summary>
/// Reads the snapshots of newly assigned partitions on another thread, so that the other partitions go on and the group is still polled.
/// </summary>
internal sealed class Restorer(ServiceParts parts, Cluster cluster, SnapshotTopic snapshots) : IDisposable
{
    private readonly Queue<Task<Restored>> _pending = [];
    private readonly CancellationTokenSource _closing = new();

    public void Begin(IReadOnlyList<InputPartition> partitions)
    {
        if (partitions.FirstOrDefault(partition => !snapshots.HasRoomFor(partition.Home())) is { } added)
        {
            throw new KafkaException(
                new Error(ErrorCode.Local_UnknownPartition, $"{added.Home()} is new, and the snapshot topic must grow to match"));
        }

        CancellationToken closing = _closing.Token;
        _pending.Enqueue(
            Task.Factory.StartNew(() => Read(partitions, closing), closing, TaskCreationOptions.LongRunning, TaskScheduler.Default));
    }

    /// <summary>Gives the engine whatever has been read, and opens those partitions.</summary>
    public void Poll(GroupSource source)
    {
        while (_pending.TryPeek(out Task<Restored>? next) && next.IsCompleted)
        {
            Restored restored = _pending.Dequeue().GetAwaiter().GetResult();
            Dictionary<Partition, InputPartition> owned = restored
                .Partitions.Intersect(source.Partitions)
                .ToDictionary(partition => partition.Home());
            foreach ((Partition home, InputPartition partition) in owned)
            {
                parts.Engine.Table.Assign(home, restored.Ends[partition.Id]);

                // With --from latest, a restart before the first checkpoint would otherwise choose a later start.
                source.TryCommit(home.Topic, home.Number, partition.Next);
                partition.IsOpen = true;
            }

            int keys = 0;
            foreach (((_, string key), byte[] snapshot) in restored.Snapshots.Where(saved => owned.ContainsKey(saved.Key.Home)))
            {
                keys++;
                foreach (Online.AlertRecord firing in parts.Engine.Restore(key, snapshot))
                {
                    parts.Alerts.Adopt(firing);
                }
            }

            if (owned.Count > 0)
            {
                parts.Log.LogInformation("Reading {Partitions}, with {Keys} saved keys.", owned.Values.Describe(), keys);
            }
        }
    }

    public void Dispose()
    {
        _closing.Cancel();
        _closing.Dispose();
    }

    // The ends are asked for last, so that only a snapshot from a deleted topic can lie beyond them.
    private Restored Read(IReadOnlyList<InputPartition> partitions, CancellationToken closing) =>
        new(
            partitions,
            snapshots.Read([.. partitions.Select(partition => partition.Home())], closing),
            cluster.ListOffsetsAsync(partitions.Select(partition => partition.Id), OffsetSpec.Latest()).GetAwaiter().GetResult());

    private sealed record Restored(
        IReadOnlyList<InputPartition> Partitions,
        Dictionary<(Partition Home, string Key), byte[]> Snapshots,
        Dictionary<TopicPartition, long> Ends);
}
