using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// The keys and partitions that an engine owns, within its limits.
/// </summary>
/// <param name="context">What the keys share.</param>
/// <param name="dropped">Told of each key that is evicted or revoked.</param>
internal sealed class KeyTable(KeyContext context, Action<KeyState> dropped)
{
    private readonly Dictionary<string, KeyState> _keys = new(StringComparer.Ordinal);
    private readonly Dictionary<Partition, PartitionState> _partitions = [];
    private readonly HashSet<KeyState> _crowded = [];
    private PartitionState? _lastPartition;
    private long _greatestDroppedSeq;
    private long _messages;

    public IReadOnlyCollection<KeyState> Keys => _keys.Values;

    public IReadOnlyCollection<PartitionState> Partitions => _partitions.Values;

    /// <summary>The events that await their key's first model.</summary>
    public long Backlog { get; private set; }

    public ChangedKeys Changes { get; } = new();

    /// <summary>While it is set, no key is added.</summary>
    public bool IsShortOfMemory { get; set; }

    /// <summary>The keys of the instance's other engines, which count towards the limit.</summary>
    public int KeysElsewhere { get; set; }

    /// <summary>Whether so many events await a first model that the whole source should pause.</summary>
    public bool IsOverfull => Backlog >= 100 * KeyState.HeldEventsMax;

    /// <summary>The same, for a source that cannot pause only the partitions of a key that holds all that it may.</summary>
    public bool IsFull => _crowded.Count > 0 || IsOverfull;

    private EngineOutputs Outputs => context.Outputs;

    /// <summary>Whether a key on this partition holds as many events as it may, while it awaits its first model.</summary>
    public bool IsCrowded(Partition partition) =>
        _crowded.Count > 0 && _crowded.Any(key => key.Applied.Positions.Any(position => position.Partition == partition));

    public KeyState? Find(string key) => _keys.GetValueOrDefault(key);

    public PartitionState? Find(Partition partition)
    {
        if (_lastPartition is not { IsRevoked: false } || _lastPartition.Partition != partition)
        {
            _lastPartition = _partitions.GetValueOrDefault(partition);
        }

        return _lastPartition;
    }

    public void Assign(Partition partition, PartitionFacts? facts = null)
    {
        Revoke(partition);
        _partitions[partition] = new(partition, facts ?? new(), context.Clock.Now);
    }

    /// <summary>Drops the partition's keys. They give no further record.</summary>
    public void Revoke(Partition partition)
    {
        if (!_partitions.Remove(partition, out PartitionState? state))
        {
            return;
        }

        state.IsRevoked = true;
        foreach (KeyState key in Keys.Where(key => key.Home == state).ToArray())
        {
            Outputs.Conflater?.Discard(key.Name);
            Drop(key);
        }

        Changes.RemoveDropped();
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
    public KeyState? Claim(StreamEvent streamEvent, SourcePosition? position, bool continuesMessage, long now)
    {
        _messages += continuesMessage ? 0 : 1;
        PartitionState? partition = position is { } known ? Pass(known) : null;
        KeyState? key = Find(streamEvent.Key) ?? Create(streamEvent, partition, position, now);
        if (key is not null && position is { } at && key.Entry.LastMessage != _messages && !TryApply(key, at))
        {
            Outputs.Counts.Repeats++;
            return null;
        }

        Outputs.Counts.Events++;
        return key;
    }

    public void Add(KeyState key)
    {
        _keys.Add(key.Name, key);
        Outputs.Counts.Keys = _keys.Count;
        Outputs.Batch.Forgotten.Remove(key.Name);
    }

    public void CountBacklog(KeyState key)
    {
        int before = key.Entry.Backlog;
        int now = key.Arrivals.Count;
        if (now == before)
        {
            return;
        }

        key.Entry.Backlog = now;
        Backlog += now - before;
        if (now >= KeyState.HeldEventsMax)
        {
            _crowded.Add(key);
        }
        else if (before >= KeyState.HeldEventsMax)
        {
            _crowded.Remove(key);
        }

        if (now == 0)
        {
            key.Arrivals.TrimExcess();
        }
    }

    /// <summary>Evicts an idle key, but only after its snapshot has been deleted, if it has one.</summary>
    public void Retire(KeyState key)
    {
        if (key.Home is null)
        {
            Evict(key);
        }
        else
        {
            key.Entry.IsLeaving = true;
            key.Home.Forget(key.Model.Seq);
            Changes.Mark(key);
        }
    }

    public void Evict(KeyState key)
    {
        Outputs.Counts.Evicted++;
        if (!key.Model.IsWatched())
        {
            Outputs.Counts.EvictedUnwatched++;
        }

        Drop(key);
    }

    public void Drop(KeyState key)
    {
        _keys.Remove(key.Name);
        _greatestDroppedSeq = Math.Max(_greatestDroppedSeq, key.Model.Seq);
        key.Entry.IsDropped = true;
        key.Arrivals.Clear();
        CountBacklog(key);
        Outputs.Counts.Keys = _keys.Count;
        Outputs.Batch.Forgotten.Add(key.Name);
        dropped(key);
    }

    private KeyState? Create(StreamEvent first, PartitionState? home, SourcePosition? position, long now)
    {
        PipelineOptions options = context.Options;
        bool isTooLong = first.Key.Length > StreamEvent.KeyLengthMax;
        if (isTooLong || _keys.Count + KeysElsewhere >= options.MaxKeys || IsShortOfMemory)
        {
            Outputs.SetAside(first, position, isTooLong ? SetAsideReason.KeyTooLong : SetAsideReason.TooManyKeys);
            return null;
        }

        KeyModel model = new(first.Key, home?.SeqBefore(position!.Value.Offset) ?? _greatestDroppedSeq, context);
        KeyState key = new(first.Key, new(options.LatenessSeconds), new(first.Key, options.Timing), model, now) { Home = home };
        Add(key);
        return key;
    }

    private bool TryApply(KeyState key, SourcePosition position)
    {
        int partitions = key.Applied.Positions.Count;
        if (!key.Applied.TryAdvance(position))
        {
            return false;
        }

        if (partitions == 1 && key.Applied.Positions.Count == 2)
        {
            string message =
                $"It arrives on both {key.Applied.Positions[0].Partition} and {position.Partition}, "
                + "so its events may be out of order, and two instances would each see only some. Produce with the key as the Kafka key, "
                + "or allow for the disorder with PipelineOptions.LatenessSeconds on one instance.";
            Outputs.Warn("partitions", key.Name, message);
        }

        key.Entry.LastMessage = _messages;
        key.Entry.IsLeaving = false;
        Changes.Mark(key);
        return true;
    }

    internal sealed class Entry
    {
        /// <summary>The arrivals that are counted in the table's backlog.</summary>
        public int Backlog { get; set; }

        /// <summary>Whether the key has changed since its last snapshot was taken.</summary>
        public bool IsChanged { get; set; }

        public bool IsUrgent { get; set; }

        /// <summary>Which of the messages read it last applied, since further events in that one are no repeats.</summary>
        public long LastMessage { get; set; }

        /// <summary>Whether it has been given up, and is only waiting for its snapshot to be deleted.</summary>
        public bool IsLeaving { get; set; }

        public bool IsDropped { get; set; }
    }
}
