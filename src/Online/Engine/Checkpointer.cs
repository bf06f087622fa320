namespace StreamMtd.Online;

/// <summary>
/// Keeps the promise of at least once. A restored key skips what its snapshot has applied, so a snapshot is written only when the records
/// before it are acknowledged, and offsets are committed only when the snapshots are too. It runs on the engine's thread,
/// a batch at a time,
/// while events go on: a key's snapshot may well be ahead of the offset committed.
/// </summary>
internal sealed class Checkpointer(Engine engine, IDurableLog log)
{
    private const int BatchBytes = 1 << 20;
    private const int BatchesUnacknowledgedMax = 8;

    private readonly Queue<Batch> _batches = [];
    private readonly List<KeyState> _deleted = [];
    private Queue<KeyState> _keys = [];
    private (PartitionState Partition, long Next)[]? _offsets;
    private long _written;

    public bool IsIdle => _offsets is null;

    /// <summary>Starts a checkpoint, unless one is running.</summary>
    /// <param name="everyKey">Whether to write unchanged keys too, for a log that drops old messages instead of compacting.</param>
    public void Begin(bool everyKey = false)
    {
        if (!IsIdle)
        {
            return;
        }

        foreach (KeyState key in everyKey ? engine.Table.Keys : [])
        {
            engine.Table.MarkChanged(key);
        }

        _offsets =
        [
            .. engine
                .Table.Partitions.Where(partition => partition.Next != partition.Committed)
                .Select(partition => (partition, partition.Next!.Value)),
        ];
        _keys = new(engine.Table.TakeChanged());
        _written = log.Written;
        Poll();
    }

    public void Poll()
    {
        if (_offsets is null)
        {
            return;
        }

        if (_keys.Count > 0 && _batches.Count < BatchesUnacknowledgedMax)
        {
            _batches.Enqueue(Capture());
        }

        while (_batches.TryPeek(out Batch? batch) && log.Acknowledged >= batch.WrittenBefore)
        {
            Write(_batches.Dequeue());
        }

        if (_keys.Count == 0 && _batches.Count == 0 && log.Acknowledged >= _written)
        {
            Commit([.. _offsets.Where(offset => !offset.Partition.IsRevoked)]);
        }
    }

    private Batch Capture()
    {
        List<(KeyState, byte[]?)> snapshots = [];
        int bytes = 0;

        // A flood of spread ties can outgrow a message while it awaits the key's first model. The checkpoint then waits for that too.
        while (bytes < BatchBytes && _keys.TryPeek(out KeyState? key) && key.Arrivals.Count <= 2 * KeyState.HeldEventsMax)
        {
            _keys.Dequeue();
            if (!key.Entry.IsDropped)
            {
                // A deleted key forgets what it has applied, so none of that may ever be read again.
                bool delete = key.Entry.IsLeaving && key.Applied.Positions.All(IsCommitted);
                byte[]? snapshot = delete ? null : engine.Snapshot(key);
                snapshots.Add((key, snapshot));
                bytes += snapshot?.Length ?? 0;
                engine.Table.MarkSaved(key, delete);
            }
        }

        return new(snapshots, log.Written);
    }

    private bool IsCommitted(SourcePosition applied) =>
        engine.Table.Find(applied.Partition) switch
        {
            null => true,
            { Next: null } unread => unread.CaughtUpAt is not null,
            { } partition => partition.Committed > applied.Offset,
        };

    private void Write(Batch batch)
    {
        foreach ((KeyState key, byte[]? snapshot) in batch.Snapshots.Where(taken => !taken.Key.Entry.IsDropped))
        {
            // A key that has come back since is not deleted after all. It is marked as changed, and its old snapshot serves until then.
            if (snapshot is not null || !key.Entry.IsChanged)
            {
                log.WriteSnapshot(key.Home!.Partition, key.Name, snapshot);
                _written = log.Written;
            }

            if (snapshot is null)
            {
                _deleted.Add(key);
            }
        }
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
        _deleted.FindAll(key => key.Entry is { IsLeaving: true, IsChanged: false, IsDropped: false }).ForEach(engine.Table.Evict);
        _deleted.Clear();
    }

    private sealed record Batch(List<(KeyState Key, byte[]? Snapshot)> Snapshots, long WrittenBefore);
}
