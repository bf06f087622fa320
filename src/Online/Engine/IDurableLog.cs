namespace StreamMtd.Online;

/// <summary>Where records, snapshots and offsets are kept, as a <see cref="Checkpointer"/> sees it.</summary>
internal interface IDurableLog
{
    /// <summary>The messages handed over so far: records, dead letters and snapshots.</summary>
    long Written { get; }

    /// <summary>The first this many messages have all been acknowledged. One that failed never is.</summary>
    long Acknowledged { get; }

    /// <summary>False while the partitions may have another owner, whose snapshots must not be overwritten.</summary>
    bool IsOwner { get; }

    /// <summary>Replaces a key's snapshot. Null deletes it.</summary>
    void WriteSnapshot(Partition home, string key, byte[]? snapshot);

    /// <summary>Stores the offsets at which to resume, or returns false.</summary>
    bool TryCommit(IReadOnlyList<SourcePosition> next);
}
