using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>What limits an engine's keys from outside.</summary>
/// <param name="IsShortOfMemory">While it is set, no key is added, and none gets its first model.</param>
/// <param name="KeysElsewhere">The keys of the instance's other engines, which count towards the limit.</param>
internal readonly record struct KeyLimits(bool IsShortOfMemory, int KeysElsewhere = 0);

/// <summary>The keys and partitions that an engine owns, within its limits. It reports each key that is evicted or revoked.</summary>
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

    public KeyLimits Limits
    {
        get;
        set
        {
            field = value;
            context.Forecasts.IsShortOfMemory = value.IsShortOfMemory;
        }
    }

    /// <summary>Makes a key that the table lacks from earlier learning, or gives null.</summary>
    public Func<string, PartitionState, KeyState?>? WarmStart { get; set; }

    /// <summary>Whether so many events await a first model that the whole source should pause.</summary>
    public bool IsOverfull => Backlog >= 100 * KeyState.HeldEventsMax;

    private EngineOutputs Outputs => context.Outputs;

    /// <summary>False while too many events await a first model: in all, or of one key on this partition.</summary>
    public bool HasRoomFor(Partition partition) =>
        !IsOverfull
        && (_crowded.Count == 0
            || !_crowded.Any(key => key.Home.Partition == partition || key.Applied.Positions.Any(at => at.Partition == partition)));

    /// <summary>Whether its topic has grown, and its events may now go to a partition that this engine does not read.</summary>
    public bool MayHaveMoved(KeyState key) =>
        key.Home.MayHaveLost(key)
        && !key.Applied.Positions.Skip(1).Any(position => _partitions.ContainsKey(position.Partition))
        && _partitions.Keys.Count(partition => partition.Topic == key.Home.Partition.Topic) < key.Home.TopicPartitions;

    public KeyState? Find(string key) => _keys.GetValueOrDefault(key);

    public PartitionState? Find(Partition partition)
    {
        if (_lastPartition is not { IsRevoked: false } || _lastPartition.Partition != partition)
        {
            _lastPartition = _partitions.GetValueOrDefault(partition);
        }

        return _lastPartition;
    }

    public PartitionState Assign(Partition partition, PartitionFacts? facts = null)
    {
        Revoke(partition);
        return _partitions[partition] = new(partition, facts ?? new(), context.Clock);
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
    public KeyState? Claim(StreamEvent streamEvent, SourcePosition? position, bool continuesMessage)
    {
        _messages += continuesMessage ? 0 : 1;
        PartitionState partition = position is { } known ? Pass(known) : Find(Partition.Local)!;
        KeyState? key = Find(streamEvent.Key) ?? Create(streamEvent, partition, position);
        if (key is not null && IsRepeat(key, streamEvent.Time, position))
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
        key.Home.Adopt(key);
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
        if (!key.Home.HasOffsets)
        {
            Evict(key);
        }
        else
        {
            key.Stage = KeyStage.Leaving;
            key.Home.Forget(key.Seq);
            Changes.Mark(key);
        }
    }

    public void Evict(KeyState key)
    {
        Outputs.Counts.Evicted++;
        if (!key.IsWatched)
        {
            Outputs.Counts.EvictedUnwatched++;
        }

        Drop(key);
    }

    public void Drop(KeyState key)
    {
        _keys.Remove(key.Name);
        _greatestDroppedSeq = Math.Max(_greatestDroppedSeq, key.Seq);
        key.Stage = KeyStage.Dropped;
        key.Arrivals.Clear();
        CountBacklog(key);
        Outputs.Counts.Keys = _keys.Count;
        Outputs.Batch.Forgotten.Add(key.Name);
        dropped(key);
    }

    private KeyState? Create(StreamEvent first, PartitionState home, SourcePosition? position)
    {
        bool isTooLong = first.Key.Length > StreamEvent.KeyLengthMax;
        if (isTooLong || _keys.Count + Limits.KeysElsewhere >= context.Options.MaxKeys || Limits.IsShortOfMemory)
        {
            Outputs.SetAside(first, position, isTooLong ? SetAsideReason.KeyTooLong : SetAsideReason.TooManyKeys);
            return null;
        }

        KeyState key = WarmStart?.Invoke(first.Key, home) ?? new(first.Key, home, context, saved: null, home.StageOfNewKey);
        key.Model?.NumberAfter(position is { } at ? home.SeqBefore(at.Offset) : _greatestDroppedSeq);
        Add(key);
        return key;
    }

    private bool IsRepeat(KeyState key, EventTime time, SourcePosition? position)
    {
        if (position is { } at && key.Entry.LastMessage != _messages && !TryApply(key, at))
        {
            return true;
        }

        bool wasInOverlap = key.Gate.HasFoundOverlap;
        bool isInOverlap = key.Gate.IsRepeat(time);
        if (isInOverlap && !wasInOverlap)
        {
            Outputs.Warn("overlap", key.Name, $"Its saved state reaches {key.Gate.Newest}, so the events before that are skipped.");
        }

        return isInOverlap;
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
        key.Stage = key.Stage == KeyStage.Leaving ? key.Home.StageOfNewKey : key.Stage;
        Changes.Mark(key);
        return true;
    }

    internal sealed class Entry
    {
        /// <summary>The arrivals that are counted in the table's backlog.</summary>
        public int Backlog { get; set; }

        /// <summary>Whether the key has changed since its last snapshot was taken.</summary>
        public bool IsChanged { get; set; }

        /// <summary>Which of the messages read it last applied, since further events in that one are no repeats.</summary>
        public long LastMessage { get; set; }
    }
}
