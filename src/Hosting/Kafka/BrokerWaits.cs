using Confluent.Kafka;
using StreamMtd.Ingest.Kafka;

namespace StreamMtd.Hosting;

/// <summary>Says what the owned partitions are waiting for at the brokers.</summary>
internal sealed class BrokerWaits(TopicWatch watch, SnapshotTopic snapshots)
{
    /// <summary>Whether nothing answers, as opposed to one leader.</summary>
    public bool IsCutOff(IReadOnlyList<InputPartition> owned) =>
        watch.IsUnanswered && owned.All(partition => partition.IsLeaderSilent || !partition.HasLeader);

    public Wait? FindMissingLeader(IReadOnlyList<InputPartition> owned)
    {
        TopicState? saved = watch.Topics.GetValueOrDefault(snapshots.Name);
        foreach (InputPartition partition in owned)
        {
            TopicPartition place = snapshots.PlaceOf(partition.Home());
            if (!partition.HasLeader || saved?.LacksLeader(place.Partition) == true)
            {
                return new($"{Cluster.NameOf(partition.HasLeader ? place : partition.Id)} has no leader.");
            }

            if (partition.IsLeaderSilent)
            {
                return new($"The leader of {partition} is not answering.");
            }
        }

        return null;
    }

    public static Wait? FindOpenTransaction(IReadOnlyList<InputPartition> owned) =>
        owned.FirstOrDefault(partition => partition.IsBehindOpenTransaction) is { } held
            ? new($"An open transaction holds back {held}. Until it ends, that partition's keys get no tick and no silence alert.")
            : null;
}
