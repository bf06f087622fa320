using StreamMtd.Ingest.Kafka;

namespace StreamMtd.Hosting;

/// <summary>An owned partition whose topic is no longer the one that was being read.</summary>
/// <param name="Partition">The partition.</param>
/// <param name="IsMissing">Whether the topic is gone. If not, it has been made anew.</param>
/// <param name="Unread">How many of its offsets were known of, and are lost with it.</param>
internal sealed record EndedLog(InputPartition Partition, bool IsMissing, long Unread);

/// <summary>
/// Keeps asking about the input topics and the snapshot topic. A consumer is not told that its topic has been made anew, and hears late of
/// new partitions.
/// </summary>
internal sealed class TopicWatch(Func<string[], Task<Dictionary<string, TopicState>>> describe, string snapshotTopic, TimeProvider clock)
{
    private readonly RepeatedRequest<Dictionary<string, TopicState>> _request = new(clock);
    private long? _unansweredSince;

    // An end that was known before a topic's id was confirmed cannot be of its successor.
    private Dictionary<InputPartition, long> _endsWhenAsked = [];
    private Dictionary<InputPartition, long> _confirmedEnds = [];

    /// <summary>The latest answer.</summary>
    public IReadOnlyDictionary<string, TopicState> Topics { get; private set; } = new Dictionary<string, TopicState>();

    public IReadOnlyList<EndedLog> Ended { get; private set; } = [];

    public bool IsUnanswered => _unansweredSince is { } since && clock.GetElapsedTime(since) > Cluster.RequestTimeout;

    /// <summary>Never blocks. Returns whether there is a new answer.</summary>
    public bool Poll(IReadOnlyList<InputPartition> owned)
    {
        if (_request.TryTake(out Dictionary<string, TopicState>? topics) && topics is not null)
        {
            Take(topics, [.. owned.Where(_endsWhenAsked.ContainsKey)]);
        }

        if (_request.IsDue)
        {
            _endsWhenAsked = owned.ToDictionary(partition => partition, partition => partition.End);
            _request.Send(() => describe([snapshotTopic, .. owned.Select(partition => partition.Id.Topic)]));
            _unansweredSince ??= _request.SentAt;
        }

        return topics is not null;
    }

    private void Take(Dictionary<string, TopicState> topics, InputPartition[] partitions)
    {
        List<EndedLog> ended = [];
        foreach (InputPartition partition in partitions)
        {
            TopicState topic = topics[partition.Id.Topic];
            partition.HasLeader = !topic.LacksLeader(partition.Id.Partition);
            if (topic.IsMissing || (partition.TopicId is not null && topic.Id is not null && topic.Id != partition.TopicId))
            {
                ended.Add(new(partition, topic.IsMissing, Math.Max(0, _confirmedEnds.GetValueOrDefault(partition) - partition.Next)));
            }
        }

        _confirmedEnds = _endsWhenAsked;
        _unansweredSince = null;
        Topics = topics;
        Ended = ended;
    }
}
