using Confluent.Kafka;

namespace StreamMtd.Ingest.Kafka;

/// <summary>
/// Keeps asking the brokers where the partitions end. A quiet topic and a frozen connection look alike to a consumer,
/// and only an answer tells them apart. It also gives the lag.
/// </summary>
/// <remarks>While no partition is owned, it asks about <paramref name="standIn"/>, which must exist.</remarks>
internal sealed class EndOffsetProbe(AskOffsets offsets, TopicPartition standIn, TimeProvider clock)
{
    // Only a stall is judged by the last stable offset, and that takes a minute.
    private const int StableEvery = 8;

    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(3);

    private Task<Dictionary<TopicPartition, long>>? _question;
    private int _partitionsAsked;
    private long _questions;
    private long _asked;
    private long? _unansweredSince;

    /// <summary>Whether some broker has failed to answer for a few seconds.</summary>
    public bool IsCutOff => !IsAnswered && _unansweredSince is { } since && clock.GetElapsedTime(since) > Patience;

    private bool IsAnswered => _question is { IsCompletedSuccessfully: true } && _question.Result.Count == _partitionsAsked;

    private LogEdge Edge => _questions % StableEvery == 0 ? LogEdge.LastStable : LogEdge.HighWatermark;

    /// <summary>Never blocks. Gives each partition a new end and goal when an answer has come.</summary>
    public void Poll(IReadOnlyList<InputPartition> partitions)
    {
        if (_question is { IsCompleted: true })
        {
            _unansweredSince = IsAnswered ? null : _unansweredSince;
            Take(_question.Exception is null && !_question.IsCanceled ? _question.Result : [], partitions);
            _question = null;
        }

        if (_question is null && clock.GetElapsedTime(_asked) >= Interval)
        {
            _asked = clock.GetTimestamp();
            _unansweredSince ??= _asked;
            _questions++;
            _partitionsAsked = Math.Max(1, partitions.Count);
            _question = offsets([.. partitions.Select(partition => partition.Id).DefaultIfEmpty(standIn)], Edge);
        }
    }

    // One partition with no leader must not stop the clocks of the others.
    private void Take(Dictionary<TopicPartition, long> ends, IReadOnlyList<InputPartition> partitions)
    {
        foreach (InputPartition partition in partitions)
        {
            if (!ends.TryGetValue(partition.Id, out long end))
            {
                continue;
            }

            if (Edge == LogEdge.LastStable)
            {
                partition.ReadableEnd = end;
            }
            else
            {
                partition.End = end;
                partition.Goal ??= (end, _asked);
            }
        }
    }
}
