using Confluent.Kafka;
using Microsoft.Extensions.Logging;
using StreamMtd.Ingest.Kafka;
using StreamMtd.Sinks;

namespace StreamMtd.Hosting;

/// <summary>Decides where each partition is read from, and accounts for the offsets that will never be read.</summary>
internal sealed class InputOffsets(ServiceParts parts, GroupSource source, SnapshotTopic snapshots, TrackedProducer producer)
{
    public void Open(InputPartition partition, PartitionLog log)
    {
        partition.TopicId = log.Facts.TopicId;
        partition.End = log.Facts.EndOffset;
        if (log.SavedTopicId is null || log.SavedTopicId == partition.TopicId)
        {
            source.Open(partition, Resume(partition, log));
        }
        else if (partition.TopicId is null)
        {
            throw new KafkaException(new Error(ErrorCode.Local_TimedOut, $"the controller did not give the id of {partition.Id.Topic}"));
        }
        else
        {
            // A consumer of the old topic may have committed on the new one. That must be undone before the new id vouches for it.
            parts.Log.LogWarning("{Partition} was made anew, so it is read from its start.", partition.ToString());
            source.Commit(partition, log.FirstOffset);
            source.Open(partition, log.FirstOffset);
        }

        if (partition.TopicId != log.SavedTopicId)
        {
            SaveTopicId(partition);
        }
    }

    public void SaveTopicId(InputPartition partition)
    {
        if (partition.TopicId is { } id)
        {
            producer.Send(snapshots.PlaceOf(partition.Home()), snapshots.TopicIdKeyOf(partition.Home()), SavedTopicId.Write(id));
        }
    }

    public void LoseToRetention(InputPartition partition, long count) =>
        Lose(partition, count, "retention deleted them before they were read. Keep the topic longer, or add instances");

    public void Lose(InputPartition partition, long count, string cause)
    {
        parts.Status.OffsetsLost += count;
        parts.Log.LogError("Lost {Count} offsets of {Partition}, from {First}: {Cause}.", count, $"{partition}", partition.Fetched, cause);
    }

    private long Resume(InputPartition partition, PartitionLog log)
    {
        long next = partition.Commit ?? (parts.Options.Kafka.Subscription.FromLatest ? partition.End : log.FirstOffset);
        if (next < log.FirstOffset)
        {
            LoseToRetention(partition, log.FirstOffset - next);
        }
        else if (next > partition.End)
        {
            parts.Log.LogWarning(
                "{Partition} ends at offset {End}, short of the commit at {Commit}, so it was truncated. Reading goes on from its end.",
                partition.ToString(),
                partition.End,
                next);
        }

        return Math.Max(log.FirstOffset, Math.Min(next, partition.End));
    }
}
