using StreamMtd.Ingest.Kafka;
using StreamMtd.Online;
using StreamMtd.Sinks;

namespace StreamMtd.Hosting;

/// <summary>Gives the engine's checkpointer Kafka to write to.</summary>
internal sealed class KafkaLog(TrackedProducer producer, GroupSource source, SnapshotTopic snapshots, Lease lease, ServiceStatus status)
    : IDurableLog
{
    public long Written => producer.Written;

    public long Acknowledged => producer.Acknowledged;

    public bool IsOwner => lease.IsHeld;

    public void WriteSnapshot(Partition home, string key, byte[]? snapshot) =>
        producer.Send(snapshots.PlaceOf(home), snapshots.KeyOf(home, key), snapshot);

    public bool TryCommit(IReadOnlyList<SourcePosition> next)
    {
        status.Commits++;
        return next.Count(position => source.TryCommit(position.Partition.Topic, position.Partition.Number, position.Offset)) == next.Count;
    }
}
