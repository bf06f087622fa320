using Confluent.Kafka;

namespace StreamMtd.Ingest.Kafka;

/// <summary>Asks where partitions begin or end. Those whose leader gave no answer are left out.</summary>
internal delegate Task<Dictionary<TopicPartition, long>> AskOffsets(IReadOnlyList<TopicPartition> partitions, LogEdge edge);

internal enum LogEdge
{
    Start,

    /// <summary>As far as a consumer may read now. An open transaction holds back every message after its first.</summary>
    LastStable,
    HighWatermark,
}
