using Confluent.Kafka;
using Confluent.Kafka.Admin;
using Microsoft.Extensions.Logging;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Kafka;

/// <summary>Creates topics where the broker allows it, and says what to create where it does not.</summary>
internal sealed class TopicAdmin(Cluster cluster, ILogger log)
{
    private const int BrokerDefault = -1;

    private static readonly TimeSpan ChangeTimeout = TimeSpan.FromSeconds(20);

    /// <summary>The partition count of every topic that we may see. The embedded broker first creates those that are named.</summary>
    public async Task<Dictionary<string, int>> ListAsync(IEnumerable<string> named)
    {
        // A list of all topics leaves out those that we may not see, so only asking by name shows that a right is missing.
        foreach (string name in named)
        {
            Error? error = (await cluster.Admin.GetMetadataAsync(name, Cluster.RequestTimeout)).Topics.FirstOrDefault()?.Error;
            if (error is not null && Refusals.IsMissingRight(error.Code))
            {
                throw new KafkaException(new Error(error.Code, $"{name}: {error.Reason}"));
            }
        }

        return (await cluster.Admin.GetMetadataAsync(topic: null, Cluster.RequestTimeout))
            .Topics.Where(topic => topic.Partitions.Count > 0)
            .ToDictionary(topic => topic.Topic, topic => topic.Partitions.Count);
    }

    /// <summary>Creates those that are missing, and returns the partition count of each.</summary>
    /// <exception cref="BadInputException">The broker refused.</exception>
    public async Task<Dictionary<string, int>> EnsureAsync(IReadOnlyList<TopicPlan> plans, CancellationToken stopping)
    {
        Dictionary<string, int> existing = await ListAsync(plans.Select(plan => plan.Name));
        TopicPlan[] missing = [.. plans.Where(plan => !existing.ContainsKey(plan.Name))];
        if (missing.Length == 0)
        {
            return existing;
        }

        if (await TryCreateAsync(missing, isTrial: false, stopping) is { } refusal)
        {
            throw new BadInputException(refusal);
        }

        log.LogInformation("Created {Topics}.", string.Join(", ", missing.Select(plan => plan.Name)));
        return await AwaitAsync(topics => plans.All(plan => topics.ContainsKey(plan.Name)), stopping);
    }

    /// <summary>Returns null, or else the broker's refusal and the commands for an administrator. A trial creates nothing.</summary>
    public async Task<string?> TryCreateAsync(TopicPlan[] plans, bool isTrial, CancellationToken stopping)
    {
        IEnumerable<TopicSpecification> topics = plans.Select(plan => new TopicSpecification
        {
            Name = plan.Name,
            NumPartitions = plan.Partitions ?? BrokerDefault,
            ReplicationFactor = BrokerDefault,
            Configs = plan.Settings,
        });
        CreateTopicsOptions options = new()
        {
            RequestTimeout = ChangeTimeout,
            OperationTimeout = ChangeTimeout / 2,
            ValidateOnly = isTrial,
        };
        try
        {
            await cluster.Admin.TellAsync(admin => admin.CreateTopicsAsync(topics, options)).WaitAsync(stopping);
            return null;
        }
        catch (CreateTopicsException failure)
        {
            // Another instance may have got there first.
            if (failure.Results.Where(result => IsRefusal(result.Error)).ToArray() is not [var first, ..] refused)
            {
                return null;
            }

            IEnumerable<string> recipes = plans
                .Where(plan => refused.Any(result => result.Topic == plan.Name))
                .Select(plan => plan.Recipe(cluster.Properties.Bootstrap));
            return $"Kafka would not create {first.Topic} ({first.Error.Reason.TrimEnd('.')}). "
                + $"Have these run: {string.Join("; ", recipes)}";
        }
    }

    /// <exception cref="BadInputException">The broker refused.</exception>
    public async Task GrowAsync(string topic, int partitions, CancellationToken stopping)
    {
        try
        {
            await cluster
                .Admin.TellAsync(admin =>
                    admin.CreatePartitionsAsync(
                        [new() { Topic = topic, IncreaseTo = partitions }],
                        new() { RequestTimeout = ChangeTimeout }))
                .WaitAsync(stopping);
            log.LogInformation("Raised {Topic} to {Partitions} partitions, to match the input.", topic, partitions);
        }
        catch (CreatePartitionsException failure)
        {
            if (failure.Results[0].Error is var error && IsRefusal(error) && error.Code != ErrorCode.InvalidPartitions)
            {
                throw new BadInputException(
                    $"{topic} has fewer partitions than the input, and Kafka would not add any ({error.Reason.TrimEnd('.')}). "
                        + $"Have this run: {TopicPlan.GrowthRecipe(cluster.Properties.Bootstrap, topic, partitions)}",
                    failure);
            }
        }

        await AwaitAsync(topics => topics.GetValueOrDefault(topic) >= partitions, stopping);
    }

    /// <summary>A topic's settings, or none if we may not read them.</summary>
    public async Task<Dictionary<string, string>> ReadSettingsAsync(string topic, CancellationToken stopping)
    {
        try
        {
            List<DescribeConfigsResult> found = await cluster
                .Admin.AskAsync(admin =>
                    admin.DescribeConfigsAsync(
                        [new ConfigResource { Type = ResourceType.Topic, Name = topic }],
                        new() { RequestTimeout = Cluster.RequestTimeout }))
                .WaitAsync(stopping);
            return found[0].Entries.ToDictionary(entry => entry.Key, entry => entry.Value.Value);
        }
        catch (KafkaException)
        {
            return [];
        }
    }

    /// <exception cref="KafkaException">No broker answered.</exception>
    public async Task<Dictionary<string, TopicState>> DescribeAsync(IEnumerable<string> topics, bool withRights = false)
    {
        string[] names = [.. topics.Distinct()];
        DescribeTopicsOptions options = new() { RequestTimeout = Cluster.RequestTimeout, IncludeAuthorizedOperations = withRights };
        try
        {
            DescribeTopicsResult result =
                await cluster.Admin.AskAsync(admin => admin.DescribeTopicsAsync(TopicCollection.OfTopicNames(names), options));
            return result.TopicDescriptions.ToDictionary(topic => topic.Name, TopicState.Of);
        }
        catch (DescribeTopicsException partial)
        {
            return partial.Results.TopicDescriptions.ToDictionary(topic => topic.Name, TopicState.Of);
        }
        catch (KafkaException)
        {
            // That request goes to the controller alone. Any broker gives the rest, without ids.
            Metadata[] found = await Task.WhenAll(names.Select(name => cluster.Admin.GetMetadataAsync(name, Cluster.RequestTimeout)));
            return found.SelectMany(one => one.Topics).ToDictionary(topic => topic.Topic, TopicState.Of);
        }
    }

    private static bool IsRefusal(Error error) =>
        error.Code is not (ErrorCode.NoError or ErrorCode.TopicAlreadyExists or ErrorCode.RequestTimedOut);

    // Brokers learn of a change a moment after the controller has accepted it.
    private async Task<Dictionary<string, int>> AwaitAsync(Func<Dictionary<string, int>, bool> isDone, CancellationToken stopping)
    {
        for (int attempt = 0; attempt < 100; attempt++)
        {
            if (await ListAsync([]) is var topics && isDone(topics))
            {
                return topics;
            }

            await Task.Delay(200, stopping);
        }

        throw new KafkaException(new Error(ErrorCode.Local_TimedOut, "A change to the topics did not reach the brokers in time."));
    }
}
