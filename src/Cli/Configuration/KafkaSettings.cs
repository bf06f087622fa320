using StreamMtd.Hosting;
using StreamMtd.Model;

namespace StreamMtd.Cli.Configuration;

/// <summary>Where Kafka is, and what to read and write there.</summary>
internal static class KafkaSettings
{
    private static readonly SettingTable<KafkaOptions> Table = new();

    public static readonly Setting<string> Bootstrap = Table.Add(
        "--bootstrap HOST:PORT", Parse.Text, options => options.Bootstrap,
        "The Kafka brokers to ask first, between commas.");

    public static readonly Setting<KeyValuePair<string, string>> Property = Table.Add(
        "--kafka NAME=VALUE", Parse.Pair,
        "A librdkafka property, such as security.protocol=sasl_ssl. Repeat it for more.",
        SettingShape.Map);

    public static readonly Setting<string> PropertyFile = Table.Add(
        "--kafka-file FILE", Parse.Text,
        "A file of librdkafka properties, one NAME=VALUE a line: the place for passwords. --kafka overrides it.",
        SettingShape.List);

    public static readonly Setting<TimeSpan> ConnectTimeout = Table.Add(
        "--connect-timeout SPAN", ParseSpan, options => options.ConnectTimeout,
        "How long to wait for a broker at the start. Default: 5s.");

    public static readonly Setting<string> Profile = Table.Add(
        "--broker-profile production|embedded", Parse.OneOf("production", "embedded"), options => options.BrokerProfile,
        "The client settings to use. Default: production, unless the broker says that it is the embedded one.");

    public static readonly Setting<string[]> Topic = Table.Add(
        "--topic TOPIC", ParseTopics,
        "The topic of events. run takes several, and patterns that begin with ^.",
        SettingShape.List,
        partOf: options => options.Topics);

    public static readonly Setting<string> Group = Table.Add(
        "--group NAME", Parse.Text, options => options.Group,
        "The consumer group. Instances in one group share the partitions. Default: the --out-topic.");

    public static readonly Setting<bool> From = Table.Add(
        "--from earliest|latest", text => Parse.OneOf("earliest", "latest")(text) == "latest", options => options.FromLatest,
        "Where a group starts a partition that it has never read. Default: earliest.");

    public static readonly Setting<string> OutTopic = Table.Add(
        "--out-topic PREFIX", KafkaOptions.CheckName, options => options.OutputPrefix,
        "Write to PREFIX.forecasts, .alerts, .models, .dead-letters and .snapshots. Default: streammtd.");

    public static readonly Setting<TimeSpan> SnapshotEvery = Table.Add(
        "--snapshot-every SPAN", ParseSpan, options => options.SnapshotEvery,
        "How often to save changed keys and commit offsets. Default: 5s.");

    public static readonly Setting<int> Engines = Table.Add(
        "--engines N", Parse.Whole(1), options => options.Engines,
        "Threads that each own some partitions. Default: a quarter of --threads, up to 8, but 1 if a key may span partitions.");

    public static IEnumerable<Setting> All => Table.All;

    public static IEnumerable<Setting> Connection => [Bootstrap, Property, PropertyFile, ConnectTimeout, Profile];

    public static KafkaOptions Read(Settings settings)
    {
        Dictionary<string, string> properties = ReadProperties(settings);
        if (!properties.ContainsKey("bootstrap.servers"))
        {
            settings.Require(Bootstrap);
        }

        settings.Require(Topic);
        return Table.Fill(new() { Properties = properties, Topics = [.. settings.All(Topic).SelectMany(topics => topics)] }, settings);
    }

    /// <summary>The settings that apply to the demo's own broker too.</summary>
    public static KafkaOptions ReadOutput(Settings settings, KafkaOptions options) =>
        Table.Fill(options, settings, only: [OutTopic, ConnectTimeout, Engines, SnapshotEvery]);

    private static TimeSpan ParseSpan(string text) => TimeSpan.FromSeconds(Math.Min(Parse.Span(text), TimeSpan.SecondsPerDay));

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
        // The line is not quoted, since it may be a password.
        return SettingSyntax.ReadFile(PropertyFile, path, File.ReadAllLines)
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
