using Confluent.Kafka;

namespace StreamMtd.Ingest.Kafka;

/// <summary>
/// Keeps asking the leaders where their partitions end. A quiet topic and a frozen connection look alike to a consumer,
/// and only an answer tells them apart. It also gives the lag.
/// </summary>
internal sealed class EndOffsetProbe(AskOffsets offsets, TimeProvider clock)
{
    // The last stable offset only explains a wait of many seconds.
    private const int StableEvery = 8;

    private readonly RepeatedRequest<Dictionary<TopicPartition, long>> _request = new(clock);
    private InputPartition[] _asked = [];
    private long _requests;

    private LogEdge Edge => _requests % StableEvery == 0 ? LogEdge.LastStable : LogEdge.HighWatermark;

    /// <summary>Never blocks. Gives each partition a new end and goal when an answer has come.</summary>
    public void Poll(IReadOnlyList<InputPartition> partitions)
    {
        if (_request.TryTake(out Dictionary<TopicPartition, long>? ends))
        {
            Array.ForEach(_asked, partition => Take(partition, ends?.TryGetValue(partition.Id, out long end) == true ? end : null));
        }

        // The client would wait for a missing leader, and keep the others' answers until then.
        if (_request.IsDue && partitions.Any(partition => partition.HasLeader))
        {
            _requests++;
            _asked = [.. partitions.Where(partition => partition.HasLeader)];
            _request.Send(() => offsets([.. _asked.Select(partition => partition.Id)], Edge));
        }
    }

    private void Take(InputPartition partition, long? answer)
    {
        if (answer is not { } end)
        {
            partition.UnansweredSince ??= _request.SentAt;
            return;
        }

        partition.UnansweredSince = null;
        if (Edge == LogEdge.LastStable)
        {
            partition.ReadableEnd = end;
        }
        else
        {
            partition.End = end;
            partition.Goal ??= (end, _request.SentAt);
        }
    }
}
