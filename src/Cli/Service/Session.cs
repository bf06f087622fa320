using System.Reactive.Disposables;
using Confluent.Kafka;
using StreamMtd.Ingest.Kafka;
using StreamMtd.Model;
using StreamMtd.Online;
using StreamMtd.Sinks.Kafka;

namespace StreamMtd.Cli.Service;

/// <summary>
/// One membership of the consumer group. A single thread polls, decodes, forecasts and produces, with no queue between them.
/// Any <see cref="KafkaException"/> ends it with nothing unacknowledged committed, so the next session can simply restore.
/// </summary>
internal sealed class Session : ISourceListener, IDisposable
{
    private static readonly TimeSpan IdleWait = TimeSpan.FromMilliseconds(20);
    private static readonly TimeSpan BusyWait = TimeSpan.FromMilliseconds(1);
    private static readonly TimeSpan RevokePatience = TimeSpan.FromSeconds(20);
    private static readonly TimeSpan StopPatience = TimeSpan.FromSeconds(4);
    private static readonly TimeSpan LeavePatience = TimeSpan.FromSeconds(2);

    private readonly ServiceParts _parts;
    private readonly CancellationToken _stopping;
    private readonly TrackedProducer _producer;
    private readonly GroupSource _source;
    private readonly Conflater? _conflater;
    private readonly Intake _intake;
    private readonly Restorer _restorer;
    private readonly Checkpoints _checkpoints;
    private readonly Backpressure _backpressure;
    private readonly CompositeDisposable _subscriptions;
    private bool _isSaved;

    public Session(ServiceParts parts, Cluster cluster, int snapshotPartitions, CancellationToken stopping)
    {
        _parts = parts;
        _stopping = stopping;
        ServiceOptions options = parts.Options;
        SnapshotTopic snapshots = new(cluster, options.Outputs.Snapshots, snapshotPartitions, options.Subscription.Group);
        _producer = new TrackedProducer(cluster.CreateProducer(), stopping);
        _source = new GroupSource(
            cluster,
            options.Subscription,
            this,
            new EndOffsetProbe(cluster, standIn: new(options.Outputs.Snapshots, 0), parts.Clock));
        KafkaSink sink = new(_producer, options.Outputs);
        _conflater = options.EmitEverySeconds is { } seconds ? new Conflater(seconds, sink.Write) : null;
        _intake = new Intake(parts, sink);
        _restorer = new Restorer(parts, cluster, snapshots);
        _checkpoints = new Checkpoints(parts, _producer, _source, snapshots, cluster.IsEmbedded);
        _backpressure = new Backpressure(_producer, parts.Engine, parts.Clock);
        _subscriptions =
        [
            parts.Engine.Records.Subscribe(_conflater is null ? sink.Write : _conflater.OnNext),
            parts.Engine.SetAsides.Subscribe(_intake.OnSetAside),
        ];
    }

    /// <summary>Any thread may read it.</summary>
    public IReadOnlyList<InputPartition> Partitions => _source.Partitions;

    /// <summary>Whether the brokers have stopped answering.</summary>
    public bool IsCutOff => _source.IsCutOff;

    /// <summary>What keeps it from working, or null.</summary>
    public string? NotReady =>
        IsCutOff ? "Kafka is not answering."
        : !_source.HasJoined ? "Joining the consumer group."
        : _source.IsOpening ? "Restoring keys."
        : _backpressure.IsStalled ? "Kafka is not acknowledging records."
        : _intake.IsBlocked ? "The schema registry is not answering."
        : null;

    /// <summary>One turn of the loop, which takes milliseconds.</summary>
    public void Poll()
    {
        _source.IsFull = _backpressure.ShouldPause();
        long forecasts = _parts.Engine.Counts.Forecasts;
        int messages = _source.Poll(_checkpoints.IsIdle ? IdleWait : BusyWait);
        if (messages > 0 && _parts.Engine.Counts.Forecasts > forecasts && _intake.Stamp is { } stamp)
        {
            _parts.Telemetry.Latency(EventTime.From(_parts.Clock.GetUtcNow()).SecondsSince(stamp));
        }

        _restorer.Poll(_source);
        _parts.Engine.Poll();
        _conflater?.AdvanceTo(_parts.Clock.GetElapsedTime(0).Ticks * TimeSpan.NanosecondsPerTick);
        _checkpoints.Poll();
    }

    /// <summary>Saves and commits everything read, if the brokers allow it in time.</summary>
    public bool TryFinish() => _isSaved = TrySave(StopPatience);

    public void Dispose()
    {
        _subscriptions.Dispose();
        _restorer.Dispose();
        Forget(_source.Partitions);

        // Disposing the producer drops its queue, so that little from this owner can follow the next owner's records.
        Closer.Start(_producer.Dispose);
        Task.WaitAny([_source.CloseAsync()], _isSaved ? LeavePatience : LeavePatience / 4);
    }

    void ISourceListener.OnAssigned(IReadOnlyList<InputPartition> partitions) => _restorer.Begin(partitions);

    void ISourceListener.OnRevoking(IReadOnlyList<InputPartition> partitions)
    {
        if (!TrySave(RevokePatience))
        {
            throw new KafkaException(
                new Error(ErrorCode.Local_TimedOut, "records were still unacknowledged when their partitions had to be handed over"));
        }

        Forget(partitions);
        _parts.Log.Information("Handed over {Partitions}.", partitions.Describe());
    }

    bool ISourceListener.TryAccept(InputPartition partition, Message<byte[]?, byte[]?> message) =>
        _intake.TryAccept(new(partition.Home(), partition.Next), message);

    void ISourceListener.OnCaughtUp(InputPartition partition, long timestamp)
    {
        // Commits then pass trailing transaction markers too, which would otherwise look lost once retention took them.
        if (partition.Next > 0)
        {
            _parts.Engine.Pass(new(partition.Home(), partition.Next - 1));
        }

        // Ticks would only add to a full queue.
        if (!_source.IsFull)
        {
            _parts.Engine.SetCaughtUp(partition.Home(), timestamp);
        }
    }

    void ISourceListener.OnOffsetsLost(TopicPartition partition, long first, long count)
    {
        _parts.Telemetry.OffsetsLost(count);
        _parts.Log.Error(
            "Lost {Count} offsets of {Topic}[{Partition}], from {First}: retention deleted them before they were read. Keep the topic longer, or add instances.",
            count,
            partition.Topic,
            partition.Partition.Value,
            first);
    }

    private bool TrySave(TimeSpan patience)
    {
        long began = _parts.Clock.GetTimestamp();
        _conflater?.Flush();
        return _checkpoints.TryFinish(() =>
            _parts.Clock.GetElapsedTime(began) > (_stopping.IsCancellationRequested ? StopPatience : patience));
    }

    private void Forget(IEnumerable<InputPartition> partitions)
    {
        HashSet<string> gone = [];
        using (_parts.Engine.Forgotten.Subscribe(key => gone.Add(key)))
        {
            foreach (InputPartition partition in partitions.Where(partition => partition.IsOpen))
            {
                _parts.Engine.Revoke(partition.Home());
            }
        }

        _parts.Alerts.Release(gone.Contains);
    }
}
