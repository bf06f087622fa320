using Confluent.Kafka;
using Confluent.Kafka.Admin;

namespace StreamMtd.Ingest.Kafka;

/// <summary>
/// Keeps asking the brokers where the partitions end. A quiet topic and a frozen connection look alike to a consumer,
/// and only an answer tells them apart. It also gives the lag.
/// </summary>
/// <param name="cluster">Whom to ask.</param>
/// <param name="standIn">A partition that exists, to ask about while none is owned.</param>
/// <param name="clock">For the timestamps of goals.</param>
internal sealed class EndOffsetProbe(Cluster cluster, TopicPartition standIn, TimeProvider clock)
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(3);

    private Task<Dictionary<TopicPartition, long>>? _question;
    private long _asked;
    private long? _unansweredSince;

    /// <summary>Whether some broker has failed to answer for a few seconds.</summary>
    public bool IsCutOff =>
        _question is not { IsCompletedSuccessfully: true } && _unansweredSince is { } since && clock.GetElapsedTime(since) > Patience;

    /// <summary>Never blocks. Gives each partition a new end and goal when an answer has come.</summary>
    public void Poll(IReadOnlyList<InputPartition> partitions)
    {
        if (_question is { IsCompleted: true })
        {
            Take(_question, partitions);
            _question = null;
        }

        if (_question is null && clock.GetElapsedTime(_asked) >= Interval)
        {
            _asked = clock.GetTimestamp();
            _unansweredSince ??= _asked;
            _question = cluster.ListOffsetsAsync(
                partitions.Select(partition => partition.Id).DefaultIfEmpty(standIn),
                OffsetSpec.Latest());
        }
    }

    private void Take(Task<Dictionary<TopicPartition, long>> answer, IReadOnlyList<InputPartition> partitions)
    {
        Dictionary<TopicPartition, long> ends = [];
        if (answer.IsCompletedSuccessfully)
        {
            ends = answer.Result;
            _unansweredSince = null;
        }
        else if (answer.Exception?.InnerException is ListOffsetsException partial)
        {
            // One partition with no leader must not stop the clocks of the others.
            ends = partial
                .Result.ResultInfos.Select(info => info.TopicPartitionOffsetError)
                .Where(found => !found.Error.IsError)
                .ToDictionary(found => found.TopicPartition, found => found.Offset.Value);
        }

        foreach (InputPartition partition in partitions)
        {
            if (ends.TryGetValue(partition.Id, out long end) && end >= 0)
            {
                partition.End = end;
                partition.Goal ??= (end, _asked);
            }
        }
    }
}
