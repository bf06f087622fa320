namespace StreamMtd.Ingest.Kafka;

/// <summary>A topic that must exist, and how to create it. Whatever is left out takes the broker's default.</summary>
internal sealed record TopicPlan(string Name, int? Partitions, Dictionary<string, string> Settings)
{
    /// <summary>The command of Kafka's own tool that creates it.</summary>
    public string Recipe(string bootstrap) =>
        $"kafka-topics.sh --create --topic {Name}{(Partitions is { } count ? $" --partitions {count}" : "")}"
        + string.Concat(Settings.Select(setting => $" --config {setting.Key}={setting.Value}"))
        + $" --bootstrap-server {bootstrap}";

    public static string GrowthRecipe(string bootstrap, string topic, int partitions) =>
        $"kafka-topics.sh --alter --topic {topic} --partitions {partitions} --bootstrap-server {bootstrap}";
}
