namespace StreamMtd.Online;

/// <summary>Reduces a log of snapshots to the one that counts for each key.</summary>
internal sealed class LatestSnapshots
{
    private readonly Dictionary<(Partition Home, string Key), byte[]> _latest = [];

    /// <summary>Takes the log's next message. Null is a deletion.</summary>
    public void Add(Partition home, string key, byte[]? snapshot)
    {
        if (snapshot is null)
        {
            _latest.Remove((home, key));
        }
        else if (!_latest.TryGetValue((home, key), out byte[]? earlier) || !IsStale(snapshot, earlier))
        {
            _latest[(home, key)] = snapshot;
        }
    }

    /// <summary>Hands them over, so that each can be freed once it has been used.</summary>
    public Queue<(Partition Home, string Key, byte[] Snapshot)> Take()
    {
        Queue<(Partition, string, byte[])> taken = new(_latest.Select(entry => (entry.Key.Home, entry.Key.Key, entry.Value)));
        _latest.Clear();
        return taken;
    }

    // An owner that froze and lost its partition may still deliver an old snapshot after the new owner's.
    private static bool IsStale(byte[] snapshot, byte[] earlier) => KeySnapshot.FreshnessOf(earlier) > KeySnapshot.FreshnessOf(snapshot);
}
