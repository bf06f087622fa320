using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>The keys and partitions that an engine owns, within its limits, and which keys have changed since their last snapshot.</summary>
internal sealed class KeyTable(KeyContext context)
{
    public const int KeyLengthMax = 256;

    private readonly Dictionary<string, KeyState> _keys = new(StringComparer.Ordinal);
    private readonly Dictionary<Partition, PartitionState> _partitions = [];
    private PartitionState? _lastPartition;
    private List<KeyState> _changed = [];
    private long _greatestDroppedSeq;
    private int _crowdedKeys;

    public IReadOnlyCollection<KeyState> Keys => _keys.Values;

    public IReadOnlyCollection<PartitionState> Partitions => _partitions.Values;

    /// <summary>The events that await their key's first model.</summary>
    public long Backlog { get; private set; }

    /// <summary>Whether so many events await a first model that the source should pause.</summary>
    public bool IsFull => _crowdedKeys > 0 || Backlog >= 100 * KeyState.HeldEventsMax;

    public KeyState? Find(string key) => _keys.GetValueOrDefault(key);

    public PartitionState? Find(Partition partition) =>
        _lastPartition is { IsRevoked: false } last && last.Partition == partition
            ? last
            : _lastPartition = _partitions.GetValueOrDefault(partition);

    public void Assign(Partition partition, long endOffset)
    {
        Revoke(partition);
        _partitions[partition] = new(partition, endOffset);
    }

    public void Revoke(Partition partition)
    {
        if (_partitions.Remove(partition, out PartitionState? state))
        {
            state.IsRevoked = true;
            Array.ForEach([.. Keys.Where(key => key.Home == state)], Drop);
            _changed.RemoveAll(key => key.IsDropped);
        }
    }

    /// <summary>Notes that a partition has been read this far.</summary>
    public PartitionState Pass(SourcePosition position)
    {
        PartitionState partition = Find(position.Partition)
            ?? throw new InvalidOperationException($"{position.Partition} was read without being assigned.");
        partition.Next = position.Offset + 1;
        return partition;
    }

    /// <summary>The key that is to take an event, or null if the event is a repeat or has been set aside.</summary>
    public KeyState? Claim(StreamEvent streamEvent, SourcePosition? position, long now)
    {
        PartitionState? partition = position is { } known ? Pass(known) : null;
        KeyState? key = Find(streamEvent.Key) ?? Create(streamEvent, partition, position, now);
        if (key is not null && position is { } at && !TryApply(key, at))
        {
            context.EngineOutputs.Counts.Repeats++;
            return null;
        }

        context.EngineOutputs.Counts.Events++;
        return key;
    }

    public void Add(KeyState key)
    {
        _keys.Add(key.Key, key);
        context.EngineOutputs.Counts.Keys = _keys.Count;
    }

    public void MarkChanged(KeyState key)
    {
        if (!key.IsChanged && key.Home is not null)
        {
            key.IsChanged = true;
            _changed.Add(key);
        }
    }

    /// <summary>Each stays marked until the caller has taken its snapshot.</summary>
    public List<KeyState> TakeChanged()
    {
        List<KeyState> taken = _changed;
        _changed = [];
        return taken;
    }

    public void CountBacklog(KeyState key)
    {
        int backlog = key.Arrivals.Count;
        Backlog += backlog - key.Backlog;
        _crowdedKeys += (backlog >= KeyState.HeldEventsMax ? 1 : 0) - (key.Backlog >= KeyState.HeldEventsMax ? 1 : 0);
        if (backlog == 0 && key.Backlog > 0)
        {
            key.Arrivals.TrimExcess();
        }

        key.Backlog = backlog;
    }

    public void Evict(KeyState key)
    {
        context.EngineOutputs.Counts.Evicted++;
        Drop(key);
    }

    private void Drop(KeyState key)
    {
        _keys.Remove(key.Key);
        _greatestDroppedSeq = Math.Max(_greatestDroppedSeq, key.Model.Seq);
        key.IsDropped = true;
        key.Refit?.Cancel();
        key.Arrivals.Clear();
        CountBacklog(key);
        context.EngineOutputs.Counts.Keys = _keys.Count;
        context.EngineOutputs.Forgotten.OnNext(key.Key);
    }

    private KeyState? Create(StreamEvent first, PartitionState? home, SourcePosition? position, long now)
    {
        if (first.Key.Length > KeyLengthMax || _keys.Count >= context.Options.MaxKeys)
        {
            context.EngineOutputs.SetAside(
                first,
                position,
                first.Key.Length > KeyLengthMax ? SetAsideReason.KeyTooLong : SetAsideReason.TooManyKeys);
            return null;
        }

        // A key takes at most one number a message, so any earlier life of this key ended below the offset. No memory of it is needed.
        KeyModel model = new(first.Key, position?.Offset ?? _greatestDroppedSeq, context);
        KeyState key = new(first.Key, new(context.Options.LatenessSeconds), new(first.Key, context.Options.Timing), model)
        {
            Home = home,
            HeardAt = now,
        };
        Add(key);
        return key;
    }

    private bool TryApply(KeyState key, SourcePosition position)
    {
        int index = 0;
        while (index < key.Applied.Count && key.Applied[index].Partition != position.Partition)
        {
            index++;
        }

        if (index == key.Applied.Count)
        {
            key.Applied.Add(position);
            if (index == 1)
            {
                context.EngineOutputs.Warn(
                    "partitions",
                    key.Key,
                    $"It arrives on both {key.Applied[0].Partition} and {position.Partition}, so its events may be out of order, "
                        + "and two instances would each see only some. Produce with the key as the Kafka key, or allow for the disorder with --lateness on one instance."
                );
            }
        }
        else if (position.Offset <= key.Applied[index].Offset)
        {
            return false;
        }

        key.Applied[index] = position;
        key.IsLeaving = false;
        MarkChanged(key);
        return true;
    }
}
