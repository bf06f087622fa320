using StreamMtd.Ingest.Kafka;
using StreamMtd.Online;
using StreamMtd.Sinks.Kafka;

namespace StreamMtd.Cli.Service;

/// <summary>Decides when to take a checkpoint, and gives the engine's checkpointer Kafka to write to.</summary>
internal sealed class Checkpoints : IDurableLog
{
    // With many keys, checkpoints grow further apart rather than let snapshots swamp the brokers.
    private const double SnapshotBytesPerSecond = 1 << 20;

    // The embedded broker drops old messages instead of compacting, so unchanged keys are written again now and then.
    private const int EmbeddedRewriteEvery = 6;

    private readonly ServiceParts _parts;
    private readonly TrackedProducer _producer;
    private readonly GroupSource _source;
    private readonly SnapshotTopic _snapshots;
    private readonly bool _isEmbedded;
    private readonly Checkpointer _checkpointer;
    private long _began;
    private long _bytes;
    private long _count;

    public Checkpoints(ServiceParts parts, TrackedProducer producer, GroupSource source, SnapshotTopic snapshots, bool isEmbedded)
    {
        _parts = parts;
        _producer = producer;
        _source = source;
        _snapshots = snapshots;
        _isEmbedded = isEmbedded;
        _checkpointer = new Checkpointer(parts.Engine, this);
        _began = parts.Clock.GetTimestamp();
    }

    public bool IsIdle => _checkpointer.IsIdle;

    public long Written => _producer.Written;

    public long Acknowledged => _producer.Acknowledged;

    public void Poll()
    {
        _checkpointer.Poll();
        TimeSpan since = _parts.Clock.GetElapsedTime(_began);
        if (IsIdle && since >= _parts.Options.SnapshotEvery && since.TotalSeconds >= _bytes / SnapshotBytesPerSecond)
        {
            Begin(everyKey: _isEmbedded && ++_count % EmbeddedRewriteEvery == 0);
        }
    }

    /// <summary>Blocks until everything read so far is saved and marked for commit, unless told to give up first.</summary>
    public bool TryFinish(Func<bool> shouldGiveUp)
    {
        // One that is running began before the latest events, so it takes another.
        if (!TryAwaitIdle(shouldGiveUp))
        {
            return false;
        }

        Begin(everyKey: false);
        return TryAwaitIdle(shouldGiveUp);
    }

    public void WriteSnapshot(Partition home, string key, byte[]? snapshot)
    {
        _producer.Send(_snapshots.PlaceOf(home), _snapshots.KeyOf(home, key), snapshot);
        _bytes += snapshot?.Length ?? 0;
    }

    public bool TryCommit(IReadOnlyList<SourcePosition> next) =>
        next.Count(position => _source.TryCommit(position.Partition.Topic, position.Partition.Number, position.Offset)) == next.Count;

    private void Begin(bool everyKey)
    {
        _began = _parts.Clock.GetTimestamp();
        _bytes = 0;
        _checkpointer.Begin(everyKey);
    }

    private bool TryAwaitIdle(Func<bool> shouldGiveUp)
    {
        while (!IsIdle && !shouldGiveUp())
        {
            Thread.Sleep(1);
            _checkpointer.Poll();
        }

        return IsIdle;
    }
}
