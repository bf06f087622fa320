using System.Runtime.ExceptionServices;
using Confluent.Kafka;
using Microsoft.Extensions.Logging;
using StreamMtd.Ingest.Decoding;
using StreamMtd.Ingest.Kafka;
using StreamMtd.Online;
using StreamMtd.Sinks;

namespace StreamMtd.Hosting;

/// <summary>
/// One membership of the consumer group, and the stages of the pipeline that last as long as it does.
/// Any <see cref="KafkaException"/> ends it with nothing unacknowledged committed, so the next session can simply restore.
/// </summary>
internal sealed class Session : ISourceListener, IDisposable
{
    private static readonly TimeSpan IdleWait = TimeSpan.FromMilliseconds(20);
    private static readonly TimeSpan BusyWait = TimeSpan.FromMilliseconds(1);
    private static readonly TimeSpan LeavePatience = TimeSpan.FromSeconds(2);

    private readonly ServiceParts _parts;
    private readonly Cluster _cluster;
    private readonly TrackedProducer _producer;
    private readonly GroupSource _source;
    private readonly Restorer _restorer;
    private readonly Backpressure _backpressure;
    private readonly MessageBatch _batch = new();
    private readonly KafkaSink _sink;
    private readonly Intake _intake;
    private readonly ITimer _renewals;
    private readonly Checkpoints _checkpoints;
    private readonly EndOffsetProbe _probe;
    private readonly TopicWatch _topics;
    private readonly InputOffsets _offsets;
    private readonly BrokerWaits _brokerWaits;
    private readonly WaitLog _waitLog;
    private readonly Action<InputBatch> _takeTurn;
    private ExceptionDispatchInfo? _failure;
    private bool _hasStoppedCleanly;
    private bool _hasReviewedAlerts;

    public Session(
        ServiceParts parts,
        MessageDecoder decoder,
        Cluster cluster,
        int snapshotPartitions,
        Action<InputBatch> takeTurn,
        CancellationToken stopping)
    {
        _takeTurn = takeTurn;
        _parts = parts;
        _cluster = cluster;
        KafkaOptions options = parts.Options.Kafka;
        SnapshotTopic snapshots = new(cluster, options.Outputs.Snapshots, snapshotPartitions, options.Subscription.Group);
        _producer = new TrackedProducer(cluster.CreateProducer(), stopping);
        _source = new GroupSource(cluster, options.Subscription, this, parts.Clock);
        _backpressure = new Backpressure(_producer, parts.Engine, parts.Clock);
        _sink = new KafkaSink(_producer, options.Outputs);
        _intake = new Intake(parts, decoder, _sink);
        TimeSpan timeout = cluster.Properties.SessionTimeout;
        Lease lease = new(timeout, parts.Clock);
        _renewals = parts.Clock.CreateTimer(_ => lease.Renew(), null, timeout / 8, timeout / 8);
        _checkpoints = new Checkpoints(parts, new(_producer, _source, snapshots, lease, parts.Status), cluster.Profile, stopping);
        _offsets = new InputOffsets(parts, _source, snapshots, _producer);
        _restorer = new Restorer(parts, cluster, snapshots, _offsets.Open);
        _probe = new EndOffsetProbe(cluster.AskOffsetsAsync, parts.Clock);
        TopicAdmin admin = new(cluster, parts.Log);
        _topics = new TopicWatch(topics => admin.DescribeAsync(topics), snapshots.Name, parts.Clock);
        _brokerWaits = new BrokerWaits(_topics, snapshots);
        _waitLog = new WaitLog(parts.Log, parts.Clock);
    }

    /// <inheritdoc cref="ISource.Poll"/>
    public void Poll()
    {
        _restorer.Poll(_source.Partitions);
        _probe.Poll(_source.Partitions);
        if (_topics.Poll(_source.Partitions))
        {
            FollowTopics();
        }

        Pressure pressure = _backpressure.Measure();
        if (pressure == Pressure.Wait)
        {
            Thread.Sleep(BusyWait);
        }
        else
        {
            _source.IsFull = pressure == Pressure.Pause;
            PauseCrowded();
            _source.Poll(_batch, _restorer.IsBusy ? TimeSpan.Zero : _checkpoints.IsIdle ? IdleWait : BusyWait);
        }

        TakeTurn();
        _checkpoints.Poll();
        ReviewAlerts();
        ReportStatus();
    }

    public void Stop()
    {
        _parts.Status.NotReady = "Stopping.";
        _hasStoppedCleanly = TrySave(_source.Partitions);
        if (!_hasStoppedCleanly)
        {
            _parts.Log.LogWarning(
                "Kafka did not acknowledge the last records in time. Their events were not committed, and will be read again.");
        }
    }

    /// <summary>A failure ends the session and not the pipeline, so it is thrown only when the turn is over.</summary>
    public void Complete(OutputBatch batch)
    {
        try
        {
            batch.Published.ForEach(_sink.Write);
            _intake.Complete(batch);
        }
        catch (KafkaException failure)
        {
            _failure = ExceptionDispatchInfo.Capture(failure);
        }
    }

    public void Dispose()
    {
        _restorer.Dispose();
        _renewals.Dispose();
        Revoke(_source.Partitions);
        _parts.Status.Partitions = [];

        // Disposing the producer drops its queue, so that little from this owner can follow the next owner's records.
        Closer.Start(_producer.Dispose);
        Task.WaitAny([_source.CloseAsync()], _hasStoppedCleanly ? LeavePatience : LeavePatience / 4);
    }

    void ISourceListener.OnAssigned(IReadOnlyList<InputPartition> partitions)
    {
        _hasReviewedAlerts = false;
        _restorer.Begin(partitions);
    }

    // This is called in the middle of a poll, and must not return before the work is saved.
    void ISourceListener.OnRevoking(IReadOnlyList<InputPartition> partitions)
    {
        if (!TrySave(partitions))
        {
            throw new KafkaException(
                new Error(ErrorCode.Local_TimedOut, "records were still unacknowledged when their partitions had to be handed over"));
        }

        Revoke(partitions);
        _hasReviewedAlerts = false;
        _parts.Log.LogInformation("Handed over {Partitions}.", partitions.Describe());
    }

    void ISourceListener.OnOffsetsLost(InputPartition partition, long count) => _offsets.LoseToRetention(partition, count);

    private void FollowTopics()
    {
        if (_topics.Ended is [var first, ..])
        {
            foreach (EndedLog ended in _topics.Ended.Where(ended => ended.Unread > 0))
            {
                _offsets.Lose(ended.Partition, ended.Unread, "their topic was deleted before they were read");
            }

            // The snapshot topic may be new too, and without the old id the commit below would pass for one of the new topic.
            foreach (EndedLog ended in _topics.Ended)
            {
                _offsets.SaveTopicId(ended.Partition);
            }

            // What has been read cannot be read again, so it is saved first.
            _hasStoppedCleanly = TrySave(_source.Partitions);
            string change = first.IsMissing ? "was deleted" : "was deleted and made anew";
            throw new KafkaException(new Error(ErrorCode.UnknownTopicOrPart, $"the topic {first.Partition.Id.Topic} {change}"));
        }

        foreach ((string name, TopicState topic) in _topics.Topics)
        {
            _parts.Engine.Grow(name, topic.HasLeader.Length);
        }
    }

    private void TakeTurn()
    {
        _takeTurn(_intake.Decode(_batch));
        _batch.Clear();
        _failure?.Throw();
    }

    private bool TrySave(IReadOnlyList<InputPartition> leaving)
    {
        _batch.IsBarrier = true;
        TakeTurn();
        return _checkpoints.TrySave(leaving.Select(partition => partition.Home()).ToHashSet().Contains);
    }

    private void PauseCrowded()
    {
        foreach (InputPartition partition in _source.Partitions)
        {
            partition.IsCrowded = !_parts.Engine.HasRoomFor(partition.Home());
        }
    }

    // Alerts outlive a session, so that an outage resolves none. Only a settled assignment shows which have gone to another owner.
    private void ReviewAlerts()
    {
        if (!_hasReviewedAlerts && _source is { HasJoined: true, IsOpening: false })
        {
            _hasReviewedAlerts = true;
            _parts.Alerts.ReleaseUnless(_parts.Engine.IsFiring, _parts.Engine);
        }
    }

    private void ReportStatus()
    {
        IReadOnlyList<InputPartition> owned = _source.Partitions;
        Error? failure = _cluster.Log.ConnectionFailure;
        bool isCutOff = _brokerWaits.IsCutOff(owned);
        Wait? wait = isCutOff ? new("Kafka is not answering.") : _brokerWaits.FindMissingLeader(owned) ?? FindOwnWait();
        _parts.Status.Partitions = owned;
        _parts.Status.NotReady = wait?.Reason;

        // Some producers always have a transaction open, so one does not make the service unready.
        _waitLog.Report(
            wait ?? BrokerWaits.FindOpenTransaction(owned),
            isCutOff ? $" Last connection failure: {failure?.Reason ?? "none"}" : "");
        if (isCutOff && failure?.Code == ErrorCode.Local_Authentication)
        {
            throw new KafkaException(failure);
        }

        if (isCutOff && owned.Count == 0)
        {
            throw new KafkaException(new Error(ErrorCode.Local_AllBrokersDown, "no broker answers"));
        }
    }

    private Wait? FindOwnWait() =>
        this switch
        {
            { _source.HasJoined: false } => new("Joining the consumer group.", IsRoutine: true),
            { _source.IsOpening: true, _parts.Engine.Limits.IsShortOfMemory: true } =>
                new("Memory is too short to restore the saved keys."),
            { _source.IsOpening: true } => new("Restoring keys.", IsRoutine: true),
            { _backpressure.IsStalled: true } => new("Kafka is not acknowledging records."),
            { _intake.IsBlocked: true } => new("The schema registry is not answering."),
            _ => null,
        };

    private void Revoke(IEnumerable<InputPartition> partitions)
    {
        foreach (InputPartition partition in partitions)
        {
            _parts.Engine.Revoke(partition.Home());
        }
    }
}
