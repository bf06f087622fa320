namespace StreamMtd.Ingest.Kafka;

/// <summary>A topic that must exist, and how to create it.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Partitions">How many partitions to give it, or null for the broker's default.</param>
/// <param name="Settings">Topic settings that differ from the broker's defaults.</param>
internal sealed record TopicPlan(string Name, int? Partitions, Dictionary<string, string> Settings)
{
    /// <summary>The arguments of Kafka's own tool that create it.</summary>
    public string Recipe =>
        $"kafka-topics.sh --create --topic {Name}{(Partitions is { } count ? $" --partitions {count}" : "")}"
        + string.Concat(Settings.Select(setting => $" --config {setting.Key}={setting.Value}"));
}
