using Confluent.Kafka;

namespace StreamMtd.Ingest.Kafka;

internal readonly record struct InputMessage(InputPartition Partition, long Offset, Message<byte[]?, byte[]?> Content);

/// <summary>What one poll has read. It is reused for the next.</summary>
internal sealed class MessageBatch
{
    public List<InputMessage> Messages { get; } = [];

    /// <summary>Partitions that these messages bring as far as they went at that timestamp.</summary>
    public List<(InputPartition Partition, long Timestamp)> CaughtUp { get; } = [];

    /// <summary>Whether everything up to here must be saved now, since partitions are about to leave.</summary>
    public bool IsBarrier { get; set; }

    /// <summary>Whether the poll stopped only because the batch was full.</summary>
    public bool HasMore { get; set; }

    public void Clear()
    {
        HasMore = false;
        Messages.Clear();
        CaughtUp.Clear();
        IsBarrier = false;
    }
}
