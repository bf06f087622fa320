using System.Threading.Channels;
using Confluent.Kafka;
using Microsoft.Extensions.Logging;
using StreamMtd.Ingest.Kafka;
using Partition = StreamMtd.Online.Partition;

namespace StreamMtd.Hosting;

/// <summary>
/// Reads the snapshots of newly assigned partitions on another thread, and gives them to the engine a few at a time. So the other
/// partitions go on, the group is still polled, and only a small share of the snapshots is ever in memory.
/// </summary>
internal sealed class Restorer(ServiceParts parts, Cluster cluster, SnapshotTopic snapshots, Action<InputPartition, PartitionLog> open)
    : IDisposable
{
    private static readonly TimeSpan TurnMax = TimeSpan.FromMilliseconds(20);
    private static readonly TimeSpan RetryDelay = TimeSpan.FromSeconds(1);

    private readonly AssignmentReader _reader =
        new(cluster, new(cluster, parts.Log), snapshots, hasManyTopics: parts.Options.Kafka.Subscription.OnlyTopic is null);

    private readonly Queue<Assignment> _assignments = [];
    private readonly CancellationTokenSource _closing = new();

    /// <summary>Whether there are snapshots at hand, so that the next turn should not wait for messages.</summary>
    public bool IsBusy => _assignments.TryPeek(out Assignment? next) && next.Groups.Reader.Count > 0 && HasMemory;

    // With none, the partition stays closed. A key that was left out would lose its alerts, and later overwrite its own snapshot.
    private bool HasMemory => !parts.Engine.Limits.IsShortOfMemory;

    public void Begin(IReadOnlyList<InputPartition> partitions, TimeSpan delay = default)
    {
        if (partitions.FirstOrDefault(partition => !snapshots.HasRoomFor(partition.Home())) is { } added)
        {
            throw new KafkaException(
                new Error(ErrorCode.Local_UnknownPartition, $"{added} is new, and the snapshot topic must grow to match"));
        }

        CancellationToken closing = _closing.Token;
        Channel<SavedGroup> groups = Channel.CreateBounded<SavedGroup>(1);
        _assignments.Enqueue(new(partitions, groups, OwnThread.Run(Read)));

        void Read()
        {
            Task.Delay(delay, closing).GetAwaiter().GetResult();
            foreach (SavedGroup group in _reader.Read(partitions, closing))
            {
                groups.Writer.WriteAsync(group, closing).AsTask().GetAwaiter().GetResult();
            }
        }
    }

    /// <summary>Gives the engine some of what has been read, and opens an assignment's partitions when it has had all.</summary>
    public void Poll(IReadOnlyList<InputPartition> owned)
    {
        if (!_assignments.TryPeek(out Assignment? assignment))
        {
            return;
        }

        bool isRead = assignment.Reading.IsCompleted;
        if (assignment.Groups.Reader.TryPeek(out SavedGroup? group))
        {
            RestoreSome(assignment, group, owned);
            if (group.Snapshots.Count == 0)
            {
                assignment.Groups.Reader.TryRead(out _);
            }
        }
        else if (isRead)
        {
            _assignments.Dequeue().Reading.GetAwaiter().GetResult();
            Finish(assignment, [.. assignment.Partitions.Intersect(owned)]);
        }
    }

    public void Dispose()
    {
        _closing.Cancel();
        _closing.Dispose();
    }

    private void RestoreSome(Assignment assignment, SavedGroup group, IReadOnlyList<InputPartition> owned)
    {
        HashSet<Partition> homes = [];
        foreach (InputPartition partition in group.Logs.Keys.Intersect(owned))
        {
            homes.Add(partition.Home());
            assignment.Logs[partition] = group.Logs[partition];
            parts.Engine.Assign(partition.Home(), group.Logs[partition].Facts);
        }

        long began = parts.Clock.GetTimestamp();
        while (HasMemory
            && parts.Clock.GetElapsedTime(began) < TurnMax
            && group.Snapshots.TryDequeue(out (Partition Home, string Key, byte[] Bytes) saved))
        {
            assignment.Keys += homes.Contains(saved.Home) && parts.Engine.Saved.Restore(saved.Home, saved.Key, saved.Bytes) ? 1 : 0;
        }
    }

    private void Finish(Assignment assignment, InputPartition[] owned)
    {
        InputPartition[] restored = [.. owned.Where(assignment.Logs.ContainsKey)];
        if (restored.Length > 0)
        {
            Array.ForEach(restored, partition => open(partition, assignment.Logs[partition]));
            parts.Log.LogInformation("Reading {Partitions}, with {Keys} saved keys.", restored.Describe(), assignment.Keys);
        }

        if (restored.Length < owned.Length)
        {
            Begin([.. owned.Except(restored)], RetryDelay);
        }
    }

    private sealed record Assignment(IReadOnlyList<InputPartition> Partitions, Channel<SavedGroup> Groups, Task Reading)
    {
        public Dictionary<InputPartition, PartitionLog> Logs { get; } = [];

        public int Keys { get; set; }
    }
}
