using StreamMtd.Ingest.Kafka;

namespace StreamMtd.Hosting;

/// <summary>Tells the engine when an input topic gains partitions, sooner than the keys that move to them would be missed.</summary>
internal sealed class TopicGrowth(ServiceParts parts, Cluster cluster)
{
    private static readonly TimeSpan AskEvery = TimeSpan.FromSeconds(2);

    private readonly TopicAdmin _admin = new(cluster, parts.Log);
    private Task<Dictionary<string, int>>? _question;
    private long _askedAt = parts.Clock.GetTimestamp();

    /// <summary>Never blocks. A question that fails is asked again.</summary>
    public void Poll(IReadOnlyList<InputPartition> owned)
    {
        if (_question is { IsCompleted: true })
        {
            foreach ((string topic, int partitions) in _question is { Exception: null, IsCanceled: false } ? _question.Result : [])
            {
                parts.Engine.Grow(topic, partitions);
            }

            _question = null;
        }

        if (_question is null && parts.Clock.GetElapsedTime(_askedAt) >= AskEvery)
        {
            _askedAt = parts.Clock.GetTimestamp();
            _question = _admin.CountPartitionsAsync([.. owned.Select(partition => partition.Id.Topic).Distinct()]);
        }
    }
}
