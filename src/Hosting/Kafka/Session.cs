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
    private readonly TopicGrowth _growth;
    private readonly Action<InputBatch> _takeTurn;
    private ExceptionDispatchInfo? _failure;
    private bool _hasStoppedCleanly;
    private bool _wasCutOff;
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
        EndOffsetProbe probe = new(cluster.AskOffsetsAsync, standIn: new(options.Outputs.Snapshots, 0), parts.Clock);
        _producer = new TrackedProducer(cluster.CreateProducer(), stopping);
        _source = new GroupSource(cluster, options.Subscription, this, probe, parts.Clock);
        _backpressure = new Backpressure(_producer, parts.Engine, parts.Clock);
        _sink = new KafkaSink(_producer, options.Outputs);
        _intake = new Intake(parts, decoder, _sink);
        TimeSpan timeout = cluster.Properties.SessionTimeout;
        Lease lease = new(timeout, parts.Clock);
        _renewals = parts.Clock.CreateTimer(_ => lease.Renew(), null, timeout / 8, timeout / 8);
        _checkpoints = new Checkpoints(parts, new(_producer, _source, snapshots, lease, parts.Status), cluster.Profile, stopping);
        _restorer = new Restorer(parts, cluster, snapshots);
        _growth = new TopicGrowth(parts, cluster);
    }

    /// <inheritdoc cref="ISource.Poll"/>
    public void Poll()
    {
        _restorer.Poll(_source);
        _growth.Poll(_source.Partitions);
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

    void ISourceListener.OnOffsetsLost(TopicPartition partition, long first, long count)
    {
        _parts.Status.OffsetsLost += count;
        _parts.Log.LogError(
            "Lost {Count} offsets of {Topic}[{Partition}], from {First}: retention deleted them before they were read. "
                + "Keep the topic longer, or add instances.",
            count,
            partition.Topic,
            partition.Partition.Value,
            first);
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
        _parts.Status.Partitions = _source.Partitions;
        _parts.Status.NotReady = WhyNotReady();
        if (_source.IsCutOff && _cluster.Log.ConnectionFailure is { Code: ErrorCode.Local_Authentication } login)
        {
            throw new KafkaException(login);
        }

        if (_source.IsCutOff == _wasCutOff)
        {
            return;
        }

        _wasCutOff = !_wasCutOff;
        if (_wasCutOff)
        {
            _parts.Log.LogWarning(
                "Kafka is not answering. Last connection failure: {Failure}",
                _cluster.Log.ConnectionFailure?.Reason ?? "none");
        }
        else
        {
            _parts.Log.LogInformation("Kafka is answering again.");
        }
    }

    private string? WhyNotReady() =>
        this switch
        {
            { _source.IsCutOff: true } => "Kafka is not answering.",
            { _source.HasJoined: false } => "Joining the consumer group.",
            { _source.IsOpening: true, _parts.Engine.Limits.IsShortOfMemory: true } => "Memory is too short to restore the saved keys.",
            { _source.IsOpening: true } => "Restoring keys.",
            { _backpressure.IsStalled: true } => "Kafka is not acknowledging records.",
            { _intake.IsBlocked: true } => "The schema registry is not answering.",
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
