using Confluent.Kafka;
using Confluent.Kafka.Admin;
using StreamMtd.Ingest.Kafka;

namespace StreamMtd.Hosting;

/// <summary>Checks that the service could join its group, without joining it.</summary>
internal sealed class GroupCheck(Cluster cluster, string group)
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    public async Task<Diagnosis> RunAsync(TopicPartition[] partitions)
    {
        if (await NewGroupProtocol.FindRefusalAsync(cluster.Properties) is { } refusal)
        {
            return Diagnosis.Failed(refusal);
        }

        try
        {
            // A consumer would take a refusal for a missing coordinator, and time out.
            List<ListConsumerGroupOffsetsResult> commits = await cluster.Admin.AskAsync(admin =>
                admin.ListConsumerGroupOffsetsAsync([new(group, [.. partitions])], new() { RequestTimeout = Patience }));
            return Judge(await ReadRightsAsync(), hasRun: commits[0].Partitions.Exists(commit => !commit.Offset.IsSpecial));
        }
        catch (KafkaException failure) when (IsRefused(failure))
        {
            return Judge(granted: [], hasRun: false);
        }
    }

    /// <summary>Describe is enough to see the commits, but joining takes Read.</summary>
    internal Diagnosis Judge(IEnumerable<AclOperation>? granted, bool hasRun)
    {
        string start = hasRun ? "will go on from its commits" : "has not read this input before";
        return Rights.Judge($"the group {group}", granted, AclOperation.Read).FirstOrDefault(Diagnosis.Ok($"The group {group} {start}."));
    }

    private static bool IsRefused(KafkaException failure) =>
        (failure is ListConsumerGroupOffsetsException partial ? partial.Results[0].Error : failure.Error).Code
            == ErrorCode.GroupAuthorizationFailed;

    private async Task<List<AclOperation>?> ReadRightsAsync()
    {
        if (!cluster.Profile.HasTopicAdministration)
        {
            return null;
        }

        try
        {
            DescribeConsumerGroupsOptions options = new() { RequestTimeout = Patience, IncludeAuthorizedOperations = true };
            DescribeConsumerGroupsResult found = await cluster.Admin.AskAsync(admin => admin.DescribeConsumerGroupsAsync([group], options));
            return found.ConsumerGroupDescriptions[0].AuthorizedOperations is { Count: > 0 } rights ? rights : null;
        }
        catch (KafkaException)
        {
            // Some brokers will not describe a group that has never run.
            return null;
        }
    }
}
