namespace StreamMtd.Online;

/// <summary>What the broker said of a partition when it was assigned.</summary>
internal sealed record PartitionFacts
{
    /// <summary>Where it ended. A snapshot from beyond that is of a log that has since been truncated.</summary>
    public long EndOffset { get; init; } = long.MaxValue;

    /// <summary>Changes when the topic is made anew. Null if the broker has no such ids.</summary>
    public string? TopicId { get; init; }

    /// <summary>Whether other topics are read too, whose partitions have the same numbers.</summary>
    public bool IsOneOfManyTopics { get; init; }
}

/// <summary>One spell of owning a partition. Owning it again later makes a new one.</summary>
internal sealed class PartitionState(Partition partition, PartitionFacts facts, long assignedAt)
{
    // Each partition numbers its new keys in a range of its own. Together the ranges fit the 53 bits that JSON readers keep.
    private const int RangeBits = 40;
    private const int Ranges = 1 << (53 - RangeBits);

    private readonly long _firstSeq = ((partition.Number + (facts.IsOneOfManyTopics ? HashOf(partition.Topic) : 0)) % Ranges) << RangeBits;

    public Partition Partition => partition;

    public PartitionFacts Facts => facts;

    /// <summary>On the engine's clock. Null once its keys' snapshots have all been written again.</summary>
    public long? AssignedAt { get; set; } = assignedAt;

    /// <summary>The offset after the last one seen.</summary>
    public long? Next { get; set; }

    public long? Committed { get; set; }

    /// <summary>The last time, on the engine's clock, up to which it is known to have been read.</summary>
    public long? CaughtUpAt { get; set; }

    public bool IsRevoked { get; set; }

    /// <summary>The greatest <c>seq</c> of a forgotten key that had taken more numbers than the partition has offsets.</summary>
    public long SeqFloor { get; set; }

    public bool IsSeqFloorSaved { get; set; } = true;

    /// <summary>The number before that of a key's first event, above any that an earlier life of the key here can have had.</summary>
    public long SeqBefore(long offset) => Math.Max(_firstSeq + offset, SeqFloor);

    public void Forget(long seq)
    {
        if (seq > SeqBefore(Committed ?? Math.Min(facts.EndOffset, Next ?? 0)))
        {
            SeqFloor = seq;
            IsSeqFloorSaved = false;
        }
    }

    private static long HashOf(string topic) => System.IO.Hashing.XxHash32.HashToUInt32(System.Text.Encoding.UTF8.GetBytes(topic));
}
