using StreamMtd.Ingest.Kafka;
using StreamMtd.Online;
using StreamMtd.Sinks;

namespace StreamMtd.Hosting;

/// <summary>Decides when to take a checkpoint, and gives the engine's checkpointer Kafka to write to.</summary>
internal sealed class Checkpoints : IDurableLog
{
    // With many keys, checkpoints grow further apart rather than let snapshots swamp the brokers.
    private const double SnapshotBytesPerSecond = 1 << 20;

    // The embedded broker drops old messages instead of compacting, so unchanged keys are written again now and then.
    private const int EmbeddedRewriteEvery = 6;

    private static readonly TimeSpan RevokePatience = TimeSpan.FromSeconds(20);
    private static readonly TimeSpan StopPatience = TimeSpan.FromSeconds(4);

    private readonly ServiceParts _parts;
    private readonly TrackedProducer _producer;
    private readonly GroupSource _source;
    private readonly SnapshotTopic _snapshots;
    private readonly bool _isEmbedded;
    private readonly CancellationToken _stopping;
    private readonly Checkpointer _checkpointer;
    private long _began;
    private long _bytes;
    private long _count;

    public Checkpoints(
        ServiceParts parts,
        TrackedProducer producer,
        GroupSource source,
        SnapshotTopic snapshots,
        bool isEmbedded,
        CancellationToken stopping)
    {
        _stopping = stopping;
        _parts = parts;
        _producer = producer;
        _source = source;
        _snapshots = snapshots;
        _isEmbedded = isEmbedded;
        _checkpointer = new Checkpointer(parts.Engine, this);
        _began = parts.Clock.GetTimestamp();
    }

    public bool IsIdle => _checkpointer.IsIdle;

    /// <summary>Whether the last barrier got through, with everything before it saved and marked for commit.</summary>
    public bool IsSaved { get; private set; }

    public long Written => _producer.Written;

    public long Acknowledged => _producer.Acknowledged;

    public void ExpectBarrier() => IsSaved = false;

    /// <summary>The pipeline's last stage. At a barrier it blocks until everything is saved, or its patience ends.</summary>
    public void Advance(OutputBatch batch)
    {
        if (batch.IsBarrier)
        {
            IsSaved = TrySaveAll();
            return;
        }

        _checkpointer.Poll();
        TimeSpan since = _parts.Clock.GetElapsedTime(_began);
        if (IsIdle && since >= _parts.Options.Kafka.SnapshotEvery && since.TotalSeconds >= _bytes / SnapshotBytesPerSecond)
        {
            _count++;
            Begin(everyKey: _isEmbedded && _count % EmbeddedRewriteEvery == 0);
        }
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

    private bool TrySaveAll()
    {
        // One that is running began before the latest events, so it takes another.
        long began = _parts.Clock.GetTimestamp();
        if (!TryAwaitIdle(began))
        {
            return false;
        }

        Begin(everyKey: false);
        return TryAwaitIdle(began);
    }

    private bool TryAwaitIdle(long began)
    {
        while (!IsIdle && _parts.Clock.GetElapsedTime(began) <= (_stopping.IsCancellationRequested ? StopPatience : RevokePatience))
        {
            Thread.Sleep(1);
            _checkpointer.Poll();
        }

        return IsIdle;
    }
}
