using StreamMtd.Ingest.Kafka;
using StreamMtd.Online;
using StreamMtd.Sinks;

namespace StreamMtd.Hosting;

/// <summary>Decides when to take a checkpoint, and gives the engine's checkpointer Kafka to write to.</summary>
internal sealed class Checkpoints : IDurableLog, IDisposable
{
    // With many keys, checkpoints grow further apart rather than let snapshots swamp the brokers.
    private const double SnapshotBytesPerSecond = 1 << 20;

    // Where old messages are dropped instead of compacted, unchanged keys are written again now and then.
    private const int UncompactedRewriteEvery = 6;

    // A barrier gives up when nothing has been acknowledged for the first span, or after the second in any case.
    private static readonly (TimeSpan Stalled, TimeSpan Total) RevokePatience = (TimeSpan.FromSeconds(20), TimeSpan.FromMinutes(4));
    private static readonly (TimeSpan Stalled, TimeSpan Total) StopPatience = (TimeSpan.FromSeconds(4), TimeSpan.FromSeconds(6));

    private readonly ServiceParts _parts;
    private readonly TrackedProducer _producer;
    private readonly GroupSource _source;
    private readonly SnapshotTopic _snapshots;
    private readonly BrokerProfile _profile;
    private readonly CancellationToken _stopping;
    private readonly Checkpointer _checkpointer;
    private readonly Lease _lease;
    private readonly ITimer _renewals;
    private Func<Partition, bool> _leaving = _ => true;
    private long _began;
    private long _count;

    public Checkpoints(
        ServiceParts parts,
        TrackedProducer producer,
        GroupSource source,
        SnapshotTopic snapshots,
        Cluster cluster,
        CancellationToken stopping)
    {
        _stopping = stopping;
        _parts = parts;
        _producer = producer;
        _source = source;
        _snapshots = snapshots;
        _profile = cluster.Profile;
        _checkpointer = new Checkpointer(parts.Engine, this);
        _began = parts.Clock.GetTimestamp();
        TimeSpan timeout = cluster.Properties.SessionTimeout;
        _lease = new(timeout, parts.Clock);
        _renewals = parts.Clock.CreateTimer(_ => _lease.Renew(), null, timeout / 8, timeout / 8);
    }

    public bool IsIdle => _checkpointer.IsIdle;

    /// <summary>Whether the last barrier got through, with everything before it saved and marked for commit.</summary>
    public bool IsSaved { get; private set; }

    public long Written => _producer.Written;

    public long Acknowledged => _producer.Acknowledged;

    public bool IsOwner => _lease.IsHeld;

    /// <summary>Says which partitions the next barrier is to save.</summary>
    public void ExpectBarrier(Func<Partition, bool> leaving)
    {
        IsSaved = false;
        _leaving = leaving;
    }

    /// <summary>The pipeline's last stage. At a barrier it blocks until the leaving partitions are saved, or its patience ends.</summary>
    public void Advance(OutputBatch batch)
    {
        if (batch.IsBarrier)
        {
            IsSaved = TrySaveLeaving();
            return;
        }

        _checkpointer.Poll();
        TimeSpan since = _parts.Clock.GetElapsedTime(_began);
        if (IsIdle && since >= _parts.Options.Kafka.SnapshotEvery && since.TotalSeconds >= _checkpointer.Bytes / SnapshotBytesPerSecond)
        {
            _began = _parts.Clock.GetTimestamp();
            _checkpointer.Begin(everyKey: !_profile.Compacts && ++_count % UncompactedRewriteEvery == 0);
        }
    }

    public void WriteSnapshot(Partition home, string key, byte[]? snapshot) =>
        _producer.Send(_snapshots.PlaceOf(home), _snapshots.KeyOf(home, key), snapshot);

    public bool TryCommit(IReadOnlyList<SourcePosition> next)
    {
        _parts.Status.Commits++;
        return next.Count(position => _source.TryCommit(position.Partition.Topic, position.Partition.Number, position.Offset))
            == next.Count;
    }

    public void Dispose() => _renewals.Dispose();

    private bool TrySaveLeaving()
    {
        TimeProvider clock = _parts.Clock;
        long began = clock.GetTimestamp();
        _checkpointer.Restart(_leaving);
        long progressedAt = began;
        long acknowledged = Acknowledged;
        while (!IsIdle)
        {
            (TimeSpan stalled, TimeSpan total) = _stopping.IsCancellationRequested ? StopPatience : RevokePatience;
            if (clock.GetElapsedTime(progressedAt) > stalled || clock.GetElapsedTime(began) > total)
            {
                return false;
            }

            if (Acknowledged == acknowledged)
            {
                Thread.Sleep(1);
            }
            else
            {
                acknowledged = Acknowledged;
                progressedAt = clock.GetTimestamp();
                _parts.Status.LastTurn = progressedAt;
            }

            _checkpointer.Poll();
        }

        return true;
    }
}
