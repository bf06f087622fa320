using System.Globalization;
using Confluent.Kafka;
using Confluent.Kafka.Admin;
using Microsoft.Extensions.Logging;
using StreamMtd.Ingest.Kafka;
using StreamMtd.Online;

namespace StreamMtd.Hosting;

/// <summary>Checks that the input is there, and that the service's own topics are, or can be made, as it needs them.</summary>
internal sealed class TopicChecks(Cluster cluster, KafkaOptions kafka, Action<Diagnosis> report, ILogger log, CancellationToken stopping)
{
    private const int TopicsNamedMax = 10;

    private readonly TopicAdmin _admin = new(cluster, log);

    /// <summary>Returns the input's partitions.</summary>
    public async Task<TopicPartition[]> RunAsync()
    {
        // Only the list of all topics and a description create none. The list leaves out those that we may not see.
        Dictionary<string, int> topics = await _admin.ListAsync([]);
        Dictionary<string, int> inputs = topics.Where(topic => kafka.Subscription.Covers(topic.Key)).ToDictionary();
        IReadOnlyList<TopicPlan> plans = TopicSetup.Plan(kafka.Outputs, inputs.Values.DefaultIfEmpty(1).Max());
        Dictionary<string, TopicState> states =
            await _admin.DescribeAsync([.. kafka.Subscription.Names, .. inputs.Keys, .. plans.Select(plan => plan.Name)], withRights: true);
        foreach (string wanted in kafka.Subscription.Topics)
        {
            Subscription one = kafka.Subscription with { Topics = [wanted] };
            IEnumerable<Diagnosis> lacking =
                states.Where(state => one.Covers(state.Key)).SelectMany(state => JudgeRights(state.Key, state.Value, AclOperation.Read));
            Report(lacking, otherwise: JudgeInput(one, topics));
        }

        await CheckMissingAsync([.. plans.Where(plan => states[plan.Name].IsMissing)]);
        foreach (TopicPlan plan in plans.Where(plan => !states[plan.Name].IsMissing))
        {
            await CheckOutputAsync(plan, states[plan.Name]);
        }

        return [.. inputs.SelectMany(topic => Enumerable.Range(0, topic.Value).Select(number => new TopicPartition(topic.Key, number)))];
    }

    /// <summary>What is wrong with an existing snapshot topic. A setting that could not be read is null.</summary>
    internal static IEnumerable<Diagnosis> JudgeSnapshots(string topic, Func<string, string?> setting)
    {
        if (setting("cleanup.policy") is not { } policy)
        {
            yield return Diagnosis.Warning(
                $"The settings of {topic} could not be read. Give this user DescribeConfigs on it, or see that it is compacted.");
        }
        else if (policy != "compact")
        {
            yield return Diagnosis.Failed(
                $"{topic} has cleanup.policy={policy}, so retention would delete quiet keys. Set it to compact.");
        }

        if (Number("max.message.bytes") < KeySnapshot.BytesMax)
        {
            yield return Diagnosis.Warning($"{topic} may refuse a large key's snapshot. Set its max.message.bytes to 1000000.");
        }

        if (Number("min.compaction.lag.ms") < TopicSetup.CompactionLagMilliseconds)
        {
            yield return Diagnosis.Warning(
                $"{topic} may be compacted to a former owner's stale snapshot. "
                    + $"Set its min.compaction.lag.ms to {TopicSetup.CompactionLagMilliseconds}.");
        }

        long? Number(string name) => long.TryParse(setting(name), CultureInfo.InvariantCulture, out long number) ? number : null;
    }

    private static IEnumerable<Diagnosis> JudgeRights(string topic, TopicState state, params AclOperation[] needed) =>
        Rights.Judge(topic, Refusals.IsMissingRight(state.Error) ? [] : state.Rights is { Count: > 0 } rights ? rights : null, needed);

    private static Diagnosis JudgeInput(Subscription wanted, Dictionary<string, int> topics)
    {
        KeyValuePair<string, int>[] found = [.. topics.Where(topic => wanted.Covers(topic.Key))];
        if (found.Length > 0)
        {
            string names = string.Join(", ", found.Select(topic => topic.Key).Order(StringComparer.Ordinal).Take(TopicsNamedMax));
            return Diagnosis.Ok($"Found {names}, with {found.Sum(topic => topic.Value)} partitions.");
        }

        string[] visible = [.. topics.Keys.Where(name => !name.StartsWith('_')).Order(StringComparer.Ordinal).Take(TopicsNamedMax)];
        string others = visible.Length == 0 ? "This user sees no topic." : $"This user sees {string.Join(", ", visible)}.";
        return Diagnosis.Failed($"There is no topic {wanted}. Create it, or correct KafkaOptions.Topics. {others}");
    }

    private async Task CheckMissingAsync(TopicPlan[] missing)
    {
        if (missing.Length == 0)
        {
            return;
        }

        string? refusal = cluster.Profile.HasTopicAdministration ? await _admin.TryCreateAsync(missing, isTrial: true, stopping) : null;
        string names = string.Join(", ", missing.Select(plan => plan.Name));
        report(refusal is null ? Diagnosis.Ok($"The service will create {names}.") : Diagnosis.Failed(refusal));
    }

    private async Task CheckOutputAsync(TopicPlan plan, TopicState state)
    {
        bool isSnapshots = plan.Name == kafka.Outputs.Snapshots;
        List<Diagnosis> found =
            [.. JudgeRights(plan.Name, state, isSnapshots ? [AclOperation.Write, AclOperation.Read] : [AclOperation.Write])];
        if (isSnapshots && state.Error == ErrorCode.NoError && cluster.Profile.HasTopicAdministration)
        {
            found.AddRange(JudgeSnapshots(plan.Name, (await _admin.ReadSettingsAsync(plan.Name, stopping)).GetValueOrDefault));
            if (state.HasLeader.Length < plan.Partitions)
            {
                found.Add(Diagnosis.Warning($"{plan.Name} has fewer partitions than the input. Add some, or give this user Alter on it."));
            }
        }

        Report(found, otherwise: Diagnosis.Ok($"Found {plan.Name}."));
    }

    private void Report(IEnumerable<Diagnosis> faults, Diagnosis otherwise) => faults.DefaultIfEmpty(otherwise).ToList().ForEach(report);
}
