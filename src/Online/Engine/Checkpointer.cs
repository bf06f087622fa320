namespace StreamMtd.Online;

/// <summary>
/// Keeps the promise of at least once. A restored key skips what its snapshot has applied, so a snapshot is written only when the records
/// before it are acknowledged, and offsets are committed only when the snapshots are too. It runs on the engine's thread, a batch at a
/// time, while events go on: a key's snapshot may well be ahead of the offset committed.
/// </summary>
internal sealed class Checkpointer(Engine engine, IDurableLog log)
{
    private const int BatchBytes = 1 << 20;
    private const int BatchesUnacknowledgedMax = 8;

    // Compaction keeps a key's last snapshot, which may be a former owner's stale one. It spares messages for five minutes.
    private const long RewriteAfterNanoseconds = 180_000_000_000;

    private readonly Queue<Batch> _batches = [];
    private readonly List<KeyState> _deleted = [];
    private Queue<KeyState> _keys = [];
    private (PartitionState Partition, long Next)[]? _offsets;
    private long _written;

    public bool IsIdle => _offsets is null;

    /// <summary>The size of the latest checkpoint. Snapshots that were written at once for an alert are no part of it.</summary>
    public long Bytes { get; private set; }

    private KeyTable Table => engine.Table;

    /// <summary>Starts a checkpoint, unless one is running.</summary>
    /// <param name="everyKey">Whether to write unchanged keys too, for a log that drops old messages instead of compacting.</param>
    public void Begin(bool everyKey = false)
    {
        if (!IsIdle)
        {
            return;
        }

        PartitionState[] due = [.. Table.Partitions.Where(partition => engine.Now - partition.AssignedAt >= RewriteAfterNanoseconds)];
        HashSet<PartitionState?> rewritten = [.. everyKey ? Table.Partitions : due];
        foreach (KeyState key in rewritten.Count == 0 ? [] : Table.Keys.Where(key => rewritten.Contains(key.Home)))
        {
            Table.Changes.Mark(key);
        }

        Array.ForEach(due, partition => partition.AssignedAt = null);
        Restart(_ => true);
    }

    /// <summary>Starts a checkpoint of only these partitions. One that is running gives way, and leaves its keys to a later one.</summary>
    public void Restart(Func<Partition, bool> covers)
    {
        Bytes = 0;
        _offsets =
        [
            .. Table
                .Partitions.Where(partition => partition.Next != partition.Committed && covers(partition.Partition))
                .Select(partition => (partition, partition.Next!.Value)),
        ];
        _keys = new(Table.Changes.Take(unsaved: _keys, key => key.Applied.Positions.Any(position => covers(position.Partition))));
        _written = log.Written;
        Poll();
    }

    public void Poll()
    {
        if (!log.IsOwner)
        {
            return;
        }

        if (_batches.Count < BatchesUnacknowledgedMax && (Table.Changes.HasUrgent || _keys.Count > 0))
        {
            _batches.Enqueue(Capture());
        }

        while (_batches.TryPeek(out Batch? batch) && log.Acknowledged >= batch.WrittenBefore)
        {
            Write(_batches.Dequeue());
        }

        if (_offsets is not null && _keys.Count == 0 && !_batches.Any(batch => batch.IsAwaited) && log.Acknowledged >= _written)
        {
            Commit([.. _offsets.Where(offset => !offset.Partition.IsRevoked)]);
        }
    }

    private Batch Capture()
    {
        bool isAwaited = _keys.Count > 0;
        List<(KeyState, byte[]?)> snapshots = [];
        int bytes = 0;

        // These stay marked as changed, so a checkpoint never has to wait for them, however many alerts keep coming.
        foreach (KeyState urgent in Table.Changes.TakeUrgent())
        {
            Add(urgent, engine.Saved.Snapshot(urgent));
            if (bytes >= BatchBytes / 2)
            {
                break;
            }
        }

        int urgentBytes = bytes;

        // A flood of spread ties can outgrow a message while it awaits the key's first model. The checkpoint then waits for that too.
        while (bytes < BatchBytes && _keys.TryPeek(out KeyState? key) && key.Arrivals.Count <= 2 * KeyState.HeldEventsMax)
        {
            _keys.Dequeue();
            if (key.Stage != KeyStage.Dropped)
            {
                // A deleted key forgets what it has applied, so none of that may ever be read again.
                bool delete = key.Stage == KeyStage.Leaving && key.Undelivered.Count == 0 && key.Applied.Positions.All(IsCommitted);
                Add(key, delete ? null : engine.Saved.Snapshot(key));
                Table.Changes.MarkSaved(key, delete);
            }
        }

        Bytes += bytes - urgentBytes;
        return new(snapshots, log.Written, isAwaited);

        void Add(KeyState key, byte[]? snapshot)
        {
            snapshots.Add((key, snapshot));
            bytes += snapshot?.Length ?? 0;
        }
    }

    private bool IsCommitted(SourcePosition applied) =>
        Table.Find(applied.Partition) switch
        {
            null => true,
            { Next: null } unread => unread.Clock.CaughtUpAt is not null,
            { } partition => partition.Committed > applied.Offset,
        };

    private void Write(Batch batch)
    {
        foreach ((KeyState key, byte[]? snapshot) in batch.Snapshots.Where(taken => taken.Key.Stage != KeyStage.Dropped))
        {
            PartitionState home = key.Home;
            if (!home.IsSeqFloorSaved)
            {
                home.IsSeqFloorSaved = true;
                log.WriteSnapshot(home.Partition, KeySnapshot.PartitionName, KeySnapshot.Write(home));
            }

            // A key that has come back since is not deleted after all. It is marked as changed, and its old snapshot serves until then.
            if (snapshot is not null || !key.Entry.IsChanged)
            {
                log.WriteSnapshot(home.Partition, key.Name, snapshot);
            }

            if (snapshot is null)
            {
                _deleted.Add(key);
            }
        }

        _written = batch.IsAwaited ? log.Written : _written;
    }

    private void Commit((PartitionState Partition, long Next)[] offsets)
    {
        _offsets = null;
        if (offsets.Length > 0
            && log.TryCommit([.. offsets.Select(offset => new SourcePosition(offset.Partition.Partition, offset.Next))]))
        {
            Array.ForEach(offsets, offset => offset.Partition.Committed = offset.Next);
        }

        // Only now can a key be forgotten: had it come back first and then been restored, it would have counted from two places.
        _deleted.FindAll(key => key is { Stage: KeyStage.Leaving, Entry.IsChanged: false }).ForEach(Table.Evict);
        _deleted.Clear();
    }

    /// <param name="Snapshots">Null deletes a key's.</param>
    /// <param name="WrittenBefore">The messages that must be acknowledged first.</param>
    /// <param name="IsAwaited">Whether a commit depends on it.</param>
    private sealed record Batch(List<(KeyState Key, byte[]? Snapshot)> Snapshots, long WrittenBefore, bool IsAwaited);
}
