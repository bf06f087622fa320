using Confluent.Kafka;
using Confluent.Kafka.Admin;

namespace StreamMtd.Ingest.Kafka;

/// <summary>What a broker says of a topic.</summary>
/// <param name="Error">Whether it is missing, or is one that this user may not see.</param>
/// <param name="HasLeader">One for each partition.</param>
internal sealed record TopicState(ErrorCode Error, bool[] HasLeader)
{
    /// <summary>Changes when the topic is made anew. Null before Kafka 2.8.</summary>
    public string? Id { get; init; }

    /// <summary>This user's rights on it, if they were asked for and given.</summary>
    public IReadOnlyCollection<AclOperation>? Rights { get; init; }

    public bool IsMissing => Error == ErrorCode.UnknownTopicOrPart;

    public bool LacksLeader(int partition) => partition < HasLeader.Length && !HasLeader[partition];

    public static TopicState Of(TopicDescription topic) =>
        new(topic.Error.Code, [.. topic.Partitions.OrderBy(one => one.Partition).Select(one => one.Leader is { Id: >= 0 })])
        {
            Id = topic.TopicId is { } id && (id.MostSignificantBits | id.LeastSignificantBits) != 0 ? id.ToString() : null,
            Rights = topic.AuthorizedOperations,
        };

    public static TopicState Of(TopicMetadata topic) =>
        new(topic.Error.Code, [.. topic.Partitions.OrderBy(one => one.PartitionId).Select(one => one.Leader >= 0)]);
}
