namespace StreamMtd.Ingest.Kafka;

/// <summary>Hears from a <see cref="GroupSource"/>, always on the thread that polls it.</summary>
internal interface ISourceListener
{
    /// <summary>The partitions stay paused until each is opened.</summary>
    void OnAssigned(IReadOnlyList<InputPartition> partitions);

    /// <summary>The last chance to commit them. The next owner starts when this returns.</summary>
    void OnRevoking(IReadOnlyList<InputPartition> partitions);

    /// <summary>Retention deleted this many offsets, from the partition's next one on, before they were read.</summary>
    void OnOffsetsLost(InputPartition partition, long count);
}
