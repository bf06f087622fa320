using Confluent.Kafka;

namespace StreamMtd.Ingest.Kafka;

/// <summary>A partition that this instance owns, and how far it has been read. Only the polling thread changes it.</summary>
internal sealed class InputPartition(TopicPartition id, long next, long end, TimeProvider clock)
{
    private static readonly TimeSpan RetryDelay = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan StallAfter = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan TransactionPatience = TimeSpan.FromSeconds(5);

    private readonly List<InputMessage> _held = [];
    private long? _deferredAt;
    private long _progressedTo = next;
    private long _progressedAt = clock.GetTimestamp();

    public TopicPartition Id => id;

    /// <summary>The group's commit when it was assigned.</summary>
    public long? Commit { get; init; }

    /// <summary>The id of the topic that its offsets belong to. Null until it is opened, and before Kafka 2.8.</summary>
    public string? TopicId { get; set; }

    public bool HasLeader { get; set; } = true;

    /// <summary>The timestamp of the first request for its end that failed, if the latest did.</summary>
    public long? UnansweredSince { get; set; }

    public bool IsLeaderSilent => UnansweredSince is { } since && clock.GetElapsedTime(since) >= Cluster.RequestTimeout;

    /// <summary>Whether all that may be read has been, and later messages have waited for seconds.</summary>
    public bool IsBehindOpenTransaction =>
        IsOpen && IsPaused == false && Fetched >= ReadableEnd && Goal is var (goal, asked) && Fetched < goal
        && clock.GetElapsedTime(asked) > TransactionPatience;

    /// <summary>The offset after the last one fetched. Transaction markers and compaction leave gaps, so it may jump.</summary>
    public long Fetched { get; set; } = next;

    /// <summary>The first offset that has not been taken.</summary>
    public long Next => IsHolding ? _held[0].Offset : Fetched;

    /// <summary>Its high watermark when the broker was last asked.</summary>
    public long End { get; set; } = end;

    /// <summary>Short of <see cref="End"/> while a transaction is open.</summary>
    public long ReadableEnd { get; set; } = end;

    /// <summary>While set, it is paused, since one of its keys can hold no more.</summary>
    public bool IsCrowded { get; set; }

    /// <summary>Any thread may read it.</summary>
    public long Lag => Math.Max(0, End - Fetched) + _held.Count;

    /// <summary>False until its keys have been restored. Until then it stays paused.</summary>
    public bool IsOpen { get; set; }

    /// <summary>What librdkafka was last told, or null before that: a pause outlives the assignment that it was made in.</summary>
    public bool? IsPaused { get; set; }

    /// <summary>Whether some messages wait to be offered. It is paused meanwhile, so they are at most one poll's.</summary>
    public bool IsHolding => _held.Count > 0;

    /// <summary>
    /// An end that the broker reported, and the timestamp at which it was asked.
    /// Reaching it proves that nothing was missed up to that time.
    /// </summary>
    public (long Offset, long Asked)? Goal { get; set; }

    public override string ToString() => Cluster.NameOf(id);

    public void Hold(InputMessage message) => _held.Add(message);

    /// <summary>Takes back a message that cannot be read just now, to offer it again in a moment. Hold those that follow it too.</summary>
    public void Defer(InputMessage message)
    {
        Hold(message);
        _deferredAt = clock.GetTimestamp();
    }

    public void ReleaseHeld(List<InputMessage> batch)
    {
        if (IsHolding && (_deferredAt is not { } since || clock.GetElapsedTime(since) >= RetryDelay))
        {
            batch.AddRange(_held);
            _held.Clear();
        }
    }

    /// <summary>Whether it has unread messages and is not paused, yet has not moved for a minute.</summary>
    public bool HasStalled()
    {
        if (Fetched >= ReadableEnd || IsPaused != false || !HasLeader || Fetched != _progressedTo)
        {
            _progressedTo = Fetched;
            _progressedAt = clock.GetTimestamp();
        }

        return clock.GetElapsedTime(_progressedAt) > StallAfter;
    }
}
