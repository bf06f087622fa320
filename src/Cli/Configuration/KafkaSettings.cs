using StreamMtd.Hosting;
using StreamMtd.Model;

namespace StreamMtd.Cli.Configuration;

/// <summary>Where Kafka is, and what to read and write there.</summary>
internal static class KafkaSettings
{
    public static readonly Setting<string> Bootstrap = new(
        "bootstrap",
        "HOST:PORT",
        "The Kafka brokers to ask first, between commas.",
        Parse.Text);

    public static readonly Setting<KeyValuePair<string, string>> Property = new(
        "kafka",
        "NAME=VALUE",
        "A librdkafka property, such as security.protocol=sasl_ssl. Repeat it for more.",
        Parse.Pair,
        SettingShape.Map);

    public static readonly Setting<string> PropertyFile = new(
        "kafka-file",
        "FILE",
        "A file of librdkafka properties, one NAME=VALUE a line: the place for passwords. --kafka overrides it.",
        Parse.Text,
        SettingShape.List);

    public static readonly Setting<double> ConnectTimeout = new(
        "connect-timeout",
        "SPAN",
        "How long to wait for a broker at the start. Default: 5s.",
        Parse.Span);

    public static readonly Setting<string> Profile = new(
        "broker-profile",
        "production|embedded",
        "The client settings to use. Default: production, unless the broker says that it is the embedded one.",
        Parse.OneOf("production", "embedded"));

    public static readonly Setting<string[]> Topic = new(
        "topic",
        "TOPIC",
        "The topic of events. run takes several, and patterns that begin with ^.",
        ParseTopics,
        SettingShape.List);

    public static readonly Setting<string> Group = new(
        "group",
        "NAME",
        "The consumer group. Instances in one group share the partitions. Default: the --out-topic.",
        Parse.Text);

    public static readonly Setting<string> From = new(
        "from",
        "earliest|latest",
        "Where a group starts a partition that it has never read. Default: earliest.",
        Parse.OneOf("earliest", "latest"));

    public static readonly Setting<string> OutTopic = new(
        "out-topic",
        "PREFIX",
        "Write to PREFIX.forecasts, .alerts, .models, .dead-letters and .snapshots. Default: streammtd.",
        KafkaOptions.CheckName);

    public static readonly Setting<double> SnapshotEvery = new(
        "snapshot-every",
        "SPAN",
        "How often to save changed keys and commit offsets. Default: 5s.",
        Parse.Span);

    public static IEnumerable<Setting> Connection => [Bootstrap, Property, PropertyFile, ConnectTimeout, Profile];

    public static readonly Setting<int> Engines = new(
        "engines",
        "N",
        "Threads that each own some partitions. Default: a quarter of --threads, up to 8, but 1 if a key may span partitions.",
        Parse.Whole(1));

    public static IEnumerable<Setting> All => [.. Connection, Topic, Group, From, OutTopic, SnapshotEvery, Engines];

    public static KafkaOptions Read(Settings settings)
    {
        KafkaOptions options = ReadOutput(settings, new() { Properties = ReadProperties(settings) });
        options.Bootstrap = options.Properties.ContainsKey("bootstrap.servers") ? settings.Find(Bootstrap) : settings.Require(Bootstrap);
        options.Group = settings.Find(Group);
        options.BrokerProfile = settings.Find(Profile);
        options.FromLatest = settings.Has(From) ? settings.Find(From) == "latest" : null;
        settings.Require(Topic);
        foreach (string topic in settings.All(Topic).SelectMany(topics => topics))
        {
            options.Topics.Add(topic);
        }

        return options;
    }

    /// <summary>The settings that apply to the demo's own broker too.</summary>
    public static KafkaOptions ReadOutput(Settings settings, KafkaOptions options)
    {
        options.OutputPrefix = settings.Get(OutTopic, options.OutputPrefix);
        options.ConnectTimeout = ToTimeSpan(settings.Get(ConnectTimeout, options.ConnectTimeout.TotalSeconds));
        options.Engines = settings.Optional(Engines);
        options.SnapshotEvery = ToTimeSpan(settings.Get(SnapshotEvery, options.SnapshotEvery.TotalSeconds));
        return options;
    }

    private static TimeSpan ToTimeSpan(double seconds) => TimeSpan.FromSeconds(Math.Min(seconds, TimeSpan.FromDays(1).TotalSeconds));

    private static Dictionary<string, string> ReadProperties(Settings settings)
    {
        Dictionary<string, string> properties = [];
        foreach ((string name, string value) in settings.All(PropertyFile).SelectMany(ReadFile).Concat(settings.All(Property)))
        {
            // A variable's name cannot hold a dot, so SASL_PASSWORD stands for sasl.password. One property has a real underscore.
            string dotted = name.ToLowerInvariant().Replace('_', '.');
            properties[dotted == "log.level" ? "log_level" : dotted] = value;
        }

        return properties;
    }

    private static IEnumerable<KeyValuePair<string, string>> ReadFile(string path)
    {
        string[] lines;
        try
        {
            lines = File.ReadAllLines(path);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw new BadInputException($"Cannot read --kafka-file {path}: {failure.Message}", failure);
        }

        // The line is not quoted, since it may be a password.
        return lines
            .Select(line => line.Trim())
            .Index()
            .Where(line => line.Item is not ("" or ['#' or '!', ..]))
            .Select(line =>
                line.Item.Split('=', 2, StringSplitOptions.TrimEntries) is [{ Length: > 0 } name, string value]
                    ? KeyValuePair.Create(name, value)
                    : throw new BadInputException($"Line {line.Index + 1} of {path} is not NAME=VALUE."));
    }

    private static string[] ParseTopics(string text) =>
        [.. (text.StartsWith('^') ? [text] : text.Split(',', StringSplitOptions.TrimEntries)).Select(KafkaOptions.CheckTopic)];
}
