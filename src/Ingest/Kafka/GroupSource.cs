using System.Runtime.ExceptionServices;
using Confluent.Kafka;

namespace StreamMtd.Ingest.Kafka;

/// <summary>
/// One member of a consumer group. One thread owns it, and librdkafka runs the rebalance handlers inside that thread's polls.
/// After it throws a <see cref="KafkaException"/>, close it and start another.
/// </summary>
internal sealed class GroupSource
{
    private const int MessagesPerPoll = 256;

    private readonly Cluster _cluster;
    private readonly ISourceListener _listener;
    private readonly TimeProvider _clock;
    private readonly IConsumer<byte[]?, byte[]?> _consumer;
    private readonly string? _onlyTopic;
    private Dictionary<(string Topic, int Number), InputPartition> _byId = [];
    private volatile InputPartition[] _partitions = [];
    private volatile bool _isClosing;
    private InputPartition? _latest;
    private ExceptionDispatchInfo? _failure;

    public GroupSource(Cluster cluster, Subscription subscription, ISourceListener listener, TimeProvider clock)
    {
        _clock = clock;
        _cluster = cluster;
        _listener = listener;
        _onlyTopic = subscription.OnlyTopic;
        Dictionary<string, string> properties = cluster.Properties.Member(subscription.Group);
        if (_onlyTopic is not null)
        {
            // Saves building the topic's name for every message.
            properties["dotnet.consumer.consume.result.fields"] = "timestamp";
        }

        _consumer = cluster.CreateConsumer(properties, builder =>
            builder
                .SetPartitionsAssignedHandler((_, assigned) => OnAssigned(assigned))
                .SetPartitionsRevokedHandler((_, revoked) => Guard(() => Revoke(revoked)))
                .SetPartitionsLostHandler(
                    (_, _) =>
                        Guard(() => throw Failure(ErrorCode.Local_AssignmentLost, "the group gave this instance's partitions to others")))
                .SetOffsetsCommittedHandler(
                    (_, committed) =>
                        OnCommitted(
                            committed.Offsets.Select(offset => offset.Error).FirstOrDefault(error => error.IsError, committed.Error))));
        _consumer.Subscribe(subscription.ForClient);
    }

    /// <summary>The partitions owned now. Any thread may read it.</summary>
    public IReadOnlyList<InputPartition> Partitions => _partitions;

    /// <summary>Whether the group has made its first assignment, which may be empty.</summary>
    public bool HasJoined { get; private set; }

    /// <summary>Whether some partition has yet to be opened.</summary>
    public bool IsOpening => Array.Exists(_partitions, partition => !partition.IsOpen);

    /// <summary>While set, every partition is paused. Polling must go on, or the group would take them away.</summary>
    public bool IsFull { get; set; }

    /// <summary>Adds the messages that have arrived to the batch, waiting a while for the first.</summary>
    public void Poll(MessageBatch batch, TimeSpan wait)
    {
        ApplyPauses();
        int count = 0;
        while (count < MessagesPerPoll && Consume(count == 0 ? (int)wait.TotalMilliseconds : 0) is { } result)
        {
            Deliver(result, batch);
            count++;
        }

        batch.HasMore = count == MessagesPerPoll;
        foreach (InputPartition partition in _partitions.Where(partition => partition.IsOpen))
        {
            partition.ReleaseHeld(batch.Messages);
            MarkIfCaughtUp(partition, batch);

            // A client can stop fetching a partition without any error, and a new client is the only cure.
            if (partition.HasStalled() && count < MessagesPerPoll)
            {
                throw Failure(ErrorCode.Local_TimedOut, $"{partition} has unread messages, but none has come for a minute");
            }
        }
    }

    /// <summary>Starts to read a partition at this offset.</summary>
    public void Open(InputPartition partition, long next)
    {
        _consumer.Seek(new(partition.Id, next));
        partition.Fetched = next;
        partition.IsOpen = true;

        // With --from latest, a restart before the first checkpoint would otherwise choose a later start.
        TryCommit(partition.Id.Topic, partition.Id.Partition, next);
    }

    /// <summary>Blocks until the broker has the commit.</summary>
    public void Commit(InputPartition partition, long next) => _consumer.Commit([new TopicPartitionOffset(partition.Id, next)]);

    /// <summary>Marks where a next owner should resume. librdkafka commits it within a second, on a revoke and on closing.</summary>
    public bool TryCommit(string topic, int partition, long next)
    {
        if (_byId.TryGetValue((topic, partition), out InputPartition? owned) && next > owned.Next)
        {
            throw new InvalidOperationException($"Offset {next} of {owned} was about to be committed before it had been read.");
        }

        try
        {
            _consumer.StoreOffset(new TopicPartitionOffset(topic, partition, next));
            return true;
        }
        catch (KafkaException)
        {
            return false;
        }
    }

    /// <summary>Commits and leaves the group. The listener hears nothing more.</summary>
    public Task CloseAsync()
    {
        _isClosing = true;
        return Closer.Start(() =>
        {
            using IConsumer<byte[]?, byte[]?> consumer = _consumer;
            consumer.Close();
        });
    }

    private static KafkaException Failure(ErrorCode code, string reason) => new(new Error(code, reason));

    private static bool MayPass(Error error) =>
        !error.IsFatal && error.Code != ErrorCode.Local_Fatal && Refusals.AdviceFor(error.Code) is null;

    private ConsumeResult<byte[]?, byte[]?>? Consume(int waitMilliseconds)
    {
        ConsumeResult<byte[]?, byte[]?>? result = null;
        try
        {
            result = _consumer.Consume(waitMilliseconds);
        }
        catch (ConsumeException failure) when (MayPass(failure.Error))
        {
            _cluster.Log.Report(failure.Error);
        }

        _failure?.Throw();
        return result;
    }

    // While the output is full no time passes for the keys, since their ticks would only add to it.
    private void MarkIfCaughtUp(InputPartition partition, MessageBatch batch)
    {
        if (IsFull || partition is not { IsHolding: false, Goal: var (goal, asked) })
        {
            return;
        }

        // The last offset may be a transaction marker, which no poll returns. The client's position does step over it.
        if (partition.Fetched == goal - 1 && _consumer.Position(partition.Id) == goal)
        {
            partition.Fetched = goal;
        }

        if (partition.Fetched >= goal)
        {
            partition.Goal = null;
            batch.CaughtUp.Add((partition, asked));
        }
    }

    private void Deliver(ConsumeResult<byte[]?, byte[]?> result, MessageBatch batch)
    {
        if (Find(_onlyTopic ?? result.Topic, result.Partition) is not { IsOpen: true } partition)
        {
            return;
        }

        if (result.Offset != partition.Fetched)
        {
            ExplainJump(partition, result.Offset);
            partition.Fetched = result.Offset;
        }

        if (result.IsPartitionEOF)
        {
            return;
        }

        partition.Fetched++;
        InputMessage message = new(partition, result.Offset, result.Message);
        if (partition.IsHolding)
        {
            partition.Hold(message);
        }
        else
        {
            batch.Messages.Add(message);
        }
    }

    private InputPartition? Find(string topic, int number)
    {
        if (_latest is null || _latest.Id.Partition != number || _latest.Id.Topic != topic)
        {
            _latest = _byId.GetValueOrDefault((topic, number));
        }

        return _latest;
    }

    // Transaction markers and compaction also leave gaps, so only offsets below the start of the log count as lost.
    private void ExplainJump(InputPartition partition, long offset)
    {
        if (offset < partition.Fetched)
        {
            string change = $"{partition} went back from offset {partition.Fetched} to {offset}";
            throw Failure(ErrorCode.OffsetOutOfRange, $"{change}, so it was truncated or created anew");
        }

        long lost = Math.Min(offset, _consumer.GetWatermarkOffsets(partition.Id).Low.Value) - partition.Fetched;
        if (lost > 0)
        {
            _listener.OnOffsetsLost(partition, lost);
        }
    }

    // Pausing discards what was prefetched, and resuming goes on after the last message polled.
    private void ApplyPauses()
    {
        foreach (InputPartition partition in _partitions)
        {
            bool pause = IsFull || partition.IsCrowded || !partition.IsOpen || partition.IsHolding;
            if (pause == partition.IsPaused)
            {
                continue;
            }

            partition.IsPaused = pause;
            if (pause)
            {
                _consumer.Pause([partition.Id]);
            }
            else
            {
                _consumer.Resume([partition.Id]);
            }
        }
    }

    // Finding where to start needs each partition's leader, and nothing else can go on while this runs. So Open moves each later.
    private List<TopicPartitionOffset> OnAssigned(List<TopicPartition> assigned)
    {
        Guard(() =>
        {
            HasJoined = true;
            if (assigned.Count > 0)
            {
                InputPartition[] added = [.. _consumer.Committed(assigned, Cluster.RequestTimeout).Select(PartitionAt)];
                Own([.. _partitions, .. added]);
                _listener.OnAssigned(added);
            }
        });
        return [.. assigned.Select(id => new TopicPartitionOffset(id, Offset.End))];
    }

    private InputPartition PartitionAt(TopicPartitionOffset committed)
    {
        long? commit = committed.Offset.IsSpecial ? null : committed.Offset.Value;
        return new(committed.TopicPartition, commit ?? 0, commit ?? 0, _clock) { Commit = commit };
    }

    private void Revoke(List<TopicPartitionOffset> revoked)
    {
        InputPartition[] leaving =
        [
            .. _partitions.IntersectBy(revoked.Select(position => position.TopicPartition), partition => partition.Id),
        ];
        _listener.OnRevoking(leaving);
        Own([.. _partitions.Except(leaving)]);
    }

    private void Own(InputPartition[] partitions)
    {
        _byId = partitions.ToDictionary(partition => (partition.Id.Topic, partition.Id.Partition.Value));
        _partitions = partitions;
        _latest = null;
    }

    // A commit that a rebalance overtakes is harmless: snapshots say what each key has applied.
    private void OnCommitted(Error outcome)
    {
        if (Refusals.IsMissingRight(outcome.Code))
        {
            Guard(() => throw new KafkaException(outcome));
        }
        else if (!_isClosing
            && outcome.Code
                is not (ErrorCode.NoError or ErrorCode.Local_NoOffset or ErrorCode.RebalanceInProgress or ErrorCode.Local_AssignmentLost))
        {
            _cluster.Log.Report(new Error(outcome.Code, $"Offsets were not committed, and will be tried again: {outcome.Reason}"));
        }
    }

    // A handler that throws leaves librdkafka waiting for an assignment, so the failure is thrown after the poll.
    private void Guard(Action handler)
    {
        try
        {
            if (!_isClosing && _failure is null)
            {
                handler();
            }
        }
        catch (Exception failure)
        {
            _failure = ExceptionDispatchInfo.Capture(failure);
        }
    }
}
