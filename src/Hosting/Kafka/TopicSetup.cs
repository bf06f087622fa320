using Microsoft.Extensions.Logging;
using StreamMtd.Ingest.Kafka;
using StreamMtd.Model;
using StreamMtd.Sinks;

namespace StreamMtd.Hosting;

/// <summary>Gets the service's own topics ready, with as many partitions as the input has.</summary>
internal sealed class TopicSetup(Cluster cluster, Subscription subscription, OutputTopics outputs, ILogger log)
{
    public const int CompactionLagMilliseconds = 300_000;

    private readonly TopicAdmin _admin = new(cluster, log);

    public static IReadOnlyList<TopicPlan> Plan(OutputTopics outputs, int partitions) =>
        [
            new(outputs.Forecasts, partitions, []),
            new(outputs.Alerts, 1, []),
            new(outputs.Models, 1, []),
            new(outputs.DeadLetters, 1, []),
            // The open segment is never compacted, and a restore reads all of it, so segments are kept small.
            new(
                outputs.Snapshots,
                partitions,
                new()
                {
                    ["cleanup.policy"] = "compact",
                    ["segment.bytes"] = "67108864",
                    ["min.compaction.lag.ms"] = FormattableString.Invariant($"{CompactionLagMilliseconds}"),
                }),
        ];

    /// <summary>
    /// Returns the snapshot topic's partition count. The input is never created, since its name may be misspelt: it is waited for.
    /// </summary>
    public async Task<int> PrepareAsync(Action<string> waiting, CancellationToken stopping)
    {
        if (await NewGroupProtocol.FindRefusalAsync(cluster.Properties) is { } refusal)
        {
            throw new BadInputException(refusal);
        }

        int needed = await AwaitInputAsync(waiting, stopping);
        int found = (await _admin.EnsureAsync(Plan(outputs, needed), stopping))[outputs.Snapshots];
        if (!cluster.Profile.HasTopicAdministration)
        {
            return found;
        }

        if (found < needed)
        {
            await _admin.GrowAsync(outputs.Snapshots, needed, stopping);
        }

        if ((await _admin.ReadSettingsAsync(outputs.Snapshots, stopping)).GetValueOrDefault("cleanup.policy")
            is { } policy
                and not "compact")
        {
            log.LogWarning(
                "{Topic} has cleanup.policy={Policy}, so retention will delete the state of quiet keys. Set it to compact.",
                outputs.Snapshots,
                policy);
        }

        return Math.Max(found, needed);
    }

    private async Task<int> AwaitInputAsync(Action<string> waiting, CancellationToken stopping)
    {
        for (bool warned = false; ; warned = true)
        {
            Dictionary<string, int> topics = await _admin.ListAsync(subscription.Names);
            int[] counts = [.. topics.Where(topic => subscription.Covers(topic.Key)).Select(topic => topic.Value)];
            if (counts.Length > 0)
            {
                return counts.Max();
            }

            if (!warned)
            {
                waiting($"Waiting for the topic {subscription}.");
                log.LogWarning(
                    "Kafka shows no topic {Topic}: it does not exist yet, or this user may not see it. Waiting for it.",
                    subscription.ToString());
            }

            await Task.Delay(TimeSpan.FromSeconds(1), stopping);
        }
    }
}
