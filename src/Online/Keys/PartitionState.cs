namespace StreamMtd.Online;

/// <summary>One spell of owning a partition. Owning it again later makes a new one.</summary>
internal sealed class PartitionState(Partition partition, long endOffset)
{
    public Partition Partition => partition;

    /// <summary>
    /// Where the partition ended when it was assigned. A snapshot from beyond it is of a topic that has since been made anew.
    /// </summary>
    public long EndOffset => endOffset;

    /// <summary>The offset after the last one seen.</summary>
    public long? Next { get; set; }

    public long? Committed { get; set; }

    /// <summary>The last time, on the engine's clock, up to which it is known to have been read.</summary>
    public long? CaughtUpAt { get; set; }

    public bool IsRevoked { get; set; }
}
