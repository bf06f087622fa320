using StreamMtd.Ingest.Kafka;
using StreamMtd.Online;

namespace StreamMtd.Hosting;

/// <summary>Decides when to take a checkpoint, and how long to wait for one.</summary>
internal sealed class Checkpoints(ServiceParts parts, KafkaLog log, BrokerProfile profile, CancellationToken stopping)
{
    // With many keys, checkpoints grow further apart rather than let snapshots swamp the brokers.
    private const double SnapshotBytesPerSecond = 1 << 20;

    // Where old messages are dropped instead of compacted, unchanged keys are written again now and then.
    private const int UncompactedRewriteEvery = 6;

    // A barrier gives up when nothing has been acknowledged for the first span, or after the second in any case.
    private static readonly (TimeSpan Stalled, TimeSpan Total) RevokePatience = (TimeSpan.FromSeconds(20), TimeSpan.FromMinutes(4));
    private static readonly (TimeSpan Stalled, TimeSpan Total) StopPatience = (TimeSpan.FromSeconds(4), TimeSpan.FromSeconds(6));

    private readonly Checkpointer _checkpointer = new(parts.Engine, log);
    private long _began = parts.Clock.GetTimestamp();
    private long _count;

    public bool IsIdle => _checkpointer.IsIdle;

    /// <summary>Moves the running checkpoint on, or starts one if it is due. It never blocks.</summary>
    public void Poll()
    {
        _checkpointer.Poll();
        TimeSpan since = parts.Clock.GetElapsedTime(_began);
        if (IsIdle && since >= parts.Options.Kafka.SnapshotEvery && since.TotalSeconds >= _checkpointer.Bytes / SnapshotBytesPerSecond)
        {
            _began = parts.Clock.GetTimestamp();
            _checkpointer.Begin(everyKey: !profile.Compacts && ++_count % UncompactedRewriteEvery == 0);
        }
    }

    /// <summary>Blocks until these partitions are saved and marked for commit, or its patience ends.</summary>
    public bool TrySave(Func<Partition, bool> leaving)
    {
        TimeProvider clock = parts.Clock;
        long began = clock.GetTimestamp();
        _checkpointer.Restart(leaving);
        long progressedAt = began;
        long acknowledged = log.Acknowledged;
        while (!IsIdle)
        {
            (TimeSpan stalled, TimeSpan total) = stopping.IsCancellationRequested ? StopPatience : RevokePatience;
            if (clock.GetElapsedTime(progressedAt) > stalled || clock.GetElapsedTime(began) > total)
            {
                return false;
            }

            if (log.Acknowledged == acknowledged)
            {
                Thread.Sleep(1);
            }
            else
            {
                acknowledged = log.Acknowledged;
                progressedAt = clock.GetTimestamp();
                parts.Status.LastTurn = progressedAt;
            }

            _checkpointer.Poll();
        }

        return true;
    }
}
