using System.Reactive.Linq;
using Confluent.Kafka;
using Microsoft.Extensions.Logging;
using StreamMtd.Ingest.Decoding;
using StreamMtd.Ingest.Kafka;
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
    private readonly CancellationToken _stopping;
    private readonly TrackedProducer _producer;
    private readonly GroupSource _source;
    private readonly Restorer _restorer;
    private readonly Backpressure _backpressure;
    private readonly MessageBatch _batch = new();
    private IObserver<MessageBatch>? _downstream;
    private bool _wasCutOff;
    private bool _hasReviewedAlerts;

    public Session(ServiceParts parts, MessageDecoder decoder, Cluster cluster, int snapshotPartitions, CancellationToken stopping)
    {
        _parts = parts;
        _cluster = cluster;
        _stopping = stopping;
        KafkaOptions options = parts.Options.Kafka;
        SnapshotTopic snapshots = new(cluster, options.Outputs.Snapshots, snapshotPartitions, options.Subscription.Group);
        EndOffsetProbe probe = new(cluster.AskOffsetsAsync, standIn: new(options.Outputs.Snapshots, 0), parts.Clock);
        _producer = new TrackedProducer(cluster.CreateProducer(), stopping);
        _source = new GroupSource(cluster, options.Subscription, this, probe, parts.Clock);
        _backpressure = new Backpressure(_producer, parts.Engine, parts.Clock);
        Sink = new KafkaSink(_producer, options.Outputs);
        Intake = new Intake(parts, decoder, Sink);
        Checkpoints = new Checkpoints(parts, _producer, _source, snapshots, cluster, stopping);
        _restorer = new Restorer(parts, cluster, snapshots, Checkpoints);
    }

    /// <summary>A batch for each poll, on the subscribing thread, and a barrier before partitions leave and at the end.</summary>
    public IObservable<MessageBatch> Messages =>
        Observable.Create<MessageBatch>(observer =>
        {
            _downstream = observer;
            return Polls().ToObservable().Subscribe(observer);
        });

    public Intake Intake { get; }

    public KafkaSink Sink { get; }

    public Checkpoints Checkpoints { get; }

    public void Dispose()
    {
        _restorer.Dispose();
        Checkpoints.Dispose();
        Revoke(_source.Partitions);
        _parts.Status.Partitions = [];

        // Disposing the producer drops its queue, so that little from this owner can follow the next owner's records.
        Closer.Start(_producer.Dispose);
        Task.WaitAny([_source.CloseAsync()], _stopping.IsCancellationRequested && Checkpoints.IsSaved ? LeavePatience : LeavePatience / 4);
    }

    void ISourceListener.OnAssigned(IReadOnlyList<InputPartition> partitions)
    {
        _hasReviewedAlerts = false;
        _restorer.Begin(partitions);
    }

    // This is called in the middle of a poll, and must not return before the work is saved.
    void ISourceListener.OnRevoking(IReadOnlyList<InputPartition> partitions)
    {
        _downstream!.OnNext(Barrier(partitions));
        _batch.Clear();
        if (!Checkpoints.IsSaved)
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

    private IEnumerable<MessageBatch> Polls()
    {
        while (!_stopping.IsCancellationRequested)
        {
            _restorer.Poll(_source);
            Pressure pressure = _backpressure.Measure();
            if (pressure == Pressure.Wait)
            {
                Thread.Sleep(BusyWait);
            }
            else
            {
                _source.IsFull = pressure == Pressure.Pause;
                PauseCrowded();
                _source.Poll(
                    _batch,
                    _restorer.IsBusy ? TimeSpan.Zero
                        : Checkpoints.IsIdle ? IdleWait
                        : BusyWait);
            }

            yield return _batch;
            _batch.Clear();
            ReviewAlerts();
            ReportStatus();
        }

        _parts.Status.NotReady = "Stopping.";
        yield return Barrier(_source.Partitions);
        if (!Checkpoints.IsSaved)
        {
            _parts.Log.LogWarning(
                "Kafka did not acknowledge the last records in time. Their events were not committed, and will be read again.");
        }
    }

    private void PauseCrowded()
    {
        foreach (InputPartition partition in _source.Partitions)
        {
            partition.IsCrowded = _parts.Engine.Table.IsCrowded(partition.Home());
        }
    }

    // Alerts outlive a session, so that an outage resolves none. Only a settled assignment shows which have gone to another owner.
    private void ReviewAlerts()
    {
        if (!_hasReviewedAlerts && _source is { HasJoined: true, IsOpening: false })
        {
            _hasReviewedAlerts = true;
            _parts.Alerts.ReleaseUnless(
                alert => _parts.Engine.Table.Find(alert.Key)?.Model.Alerts.Firing.Any(own => own.Id == alert.Id) == true,
                _parts.Engine);
        }
    }

    private MessageBatch Barrier(IReadOnlyList<InputPartition> leaving)
    {
        Checkpoints.ExpectBarrier(leaving.Select(partition => partition.Home()).ToHashSet().Contains);
        _batch.IsBarrier = true;
        return _batch;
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
            { _source.IsOpening: true } => "Restoring keys.",
            { _backpressure.IsStalled: true } => "Kafka is not acknowledging records.",
            { Intake.IsBlocked: true } => "The schema registry is not answering.",
            _ => null,
        };

    private void Revoke(IEnumerable<InputPartition> partitions)
    {
        foreach (InputPartition partition in partitions)
        {
            _parts.Engine.Table.Revoke(partition.Home());
        }
    }
}
