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

    /// <summary>How many partitions its topic has. 0 if that is unknown.</summary>
    public int Partitions { get; init; }
}

/// <summary>One spell of owning a partition. Owning it again later makes a new one.</summary>
internal sealed class PartitionState(Partition partition, PartitionFacts facts, EngineClock clock)
{
    // Each partition numbers its new keys in a range of its own. Together the ranges fit the 53 bits that JSON readers keep.
    private const int RangeBits = 40;
    private const int Ranges = 1 << (53 - RangeBits);

    // Producers hear of new partitions only when they refresh their metadata, by default every five minutes.
    private const long ProducersCatchUpNanoseconds = 600_000_000_000;

    private readonly Partitioners _partitioners = new(partition.Number);
    private readonly long _firstSeq = ((partition.Number + (facts.IsOneOfManyTopics ? HashOf(partition.Topic) : 0)) % Ranges) << RangeBits;
    private long _grewAt = clock.Now;

    public Partition Partition => partition;

    public PartitionFacts Facts => facts;

    /// <inheritdoc cref="PartitionFacts.Partitions"/>
    public int TopicPartitions { get; private set; } = facts.Partitions;

    public SourceClock Clock { get; } = new(clock);

    public CheckQueue Checks { get; } = new();

    /// <summary>Whether its keys are saved one by one, along with offsets.</summary>
    public bool HasOffsets { get; } = partition != Partition.Local;

    public bool HasHadKeys { get; private set; }

    /// <summary>When it was first watched. An alert that fell due later is news, even if it is found in a backlog.</summary>
    public long HistoryEnd { get; set; } = clock.IsLive ? clock.Wall.Nanoseconds : long.MaxValue;

    public KeyStage StageOfNewKey => clock.IsLive && Clock.HasLeftBacklog ? KeyStage.Live : KeyStage.Backfill;

    /// <summary>On the engine's clock. Null once its keys' snapshots have all been written again.</summary>
    public long? AssignedAt { get; set; } = clock.Now;

    /// <summary>The offset after the last one seen.</summary>
    public long? Next { get; set; }

    public long? Committed { get; set; }

    public bool IsRevoked { get; set; }

    /// <summary>The greatest <c>seq</c> of a forgotten key that had taken more numbers than the partition has offsets.</summary>
    public long SeqFloor { get; set; }

    public bool IsSeqFloorSaved { get; set; } = true;

    /// <summary>The number before that of a key's first event, above any that an earlier life of the key here can have had.</summary>
    public long SeqBefore(long offset) => Math.Max(_firstSeq + offset, SeqFloor);

    public void Adopt(KeyState key)
    {
        HasHadKeys = true;
        key.HomePartitions = key.HomePartitions > 0 ? key.HomePartitions : TopicPartitions;
        if (key.HomePartitions > 0)
        {
            _partitioners.Observe(key.Name, key.HomePartitions);
        }
    }

    /// <summary>Its topic now has this many partitions.</summary>
    public void Grow(int partitions)
    {
        if (partitions > TopicPartitions)
        {
            TopicPartitions = partitions;
            _grewAt = clock.Now;
        }
    }

    /// <summary>Whether the topic has grown, and the key's events may now go to another partition.</summary>
    public bool MayHaveLost(KeyState key)
    {
        if (key.HomePartitions == 0 || key.HomePartitions >= TopicPartitions)
        {
            return false;
        }

        bool hasStayed = key.Quiet.ReadAt - _grewAt > ProducersCatchUpNanoseconds && key.Applied.Positions.Count == 1;
        if (hasStayed || _partitioners.Keeps(key.Name, TopicPartitions))
        {
            key.HomePartitions = TopicPartitions;
        }

        return key.HomePartitions < TopicPartitions;
    }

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
