using System.Globalization;
using Microsoft.Extensions.Logging;

namespace StreamMtd.Ingest.Kafka;

/// <summary>
/// The librdkafka properties of each kind of client: our defaults, then the user's, then those that the guarantees rest on.
/// </summary>
/// <param name="bootstrap">The brokers to ask first.</param>
/// <param name="given">The user's properties.</param>
internal sealed class ClientProperties(string bootstrap, IReadOnlyDictionary<string, string> given)
{
    private static readonly string[] SecretWords =
    [
        "password",
        "secret",
        "passphrase",
        "key.pem",
        "jaas",
        "oauthbearer.config",
        "token",
        "user.info",
    ];

    /// <summary>Properties that would break "commit only what is acknowledged", so that the user's are not applied.</summary>
    private static IReadOnlyList<string> Reserved { get; } =
    ["enable.auto.commit", "enable.auto.offset.store", "enable.partition.eof", "delivery.report.only.error", "transactional.id"];

    public string Bootstrap => bootstrap;

    public bool IsDebugging => given.ContainsKey("debug");

    public bool ReadsUncommitted => Is("isolation.level", "read_uncommitted");

    public void WarnOfReserved(ILogger log)
    {
        foreach (string name in Reserved.Where(given.ContainsKey))
        {
            log.LogWarning("The Kafka property {Name} is ignored, since committing only what is acknowledged depends on it.", name);
        }
    }

    public Dictionary<string, string> Admin(bool embedded) => Merge(embedded, []);

    public Dictionary<string, string> Producer(bool embedded)
    {
        // Idempotence keeps order across retries, and needs acks=all. The embedded broker does not check sequence numbers,
        // so there the client would take a later batch's success for proof that a failed one had arrived.
        bool idempotent = !embedded && !Is("enable.idempotence", "false") && !Is("acks", "0") && !Is("acks", "1");
        return Merge(
            embedded,
            new()
            {
                ["enable.idempotence"] = idempotent ? "true" : "false",
                ["max.in.flight.requests.per.connection"] = idempotent ? "5" : "1",
                ["linger.ms"] = "2",
                ["partitioner"] = "murmur2_random",

                // A record waits out an outage; pausing the input is what bounds the queue.
                ["message.timeout.ms"] = "0",
                ["queue.buffering.max.messages"] = "500000",
                ["queue.buffering.max.kbytes"] = "262144",
                ["dotnet.producer.delivery.report.fields"] = "none",
            });
    }

    /// <summary>For a member of the group. Offsets are committed in the background, but only those that were stored.</summary>
    public Dictionary<string, string> Member(bool embedded, string group)
    {
        Dictionary<string, string> defaults = FetchDefaults(embedded);
        defaults["auto.commit.interval.ms"] = "1000";

        // Under the newer protocol the broker owns these three, and librdkafka refuses them.
        if (!Is("group.protocol", "consumer"))
        {
            // Each rebalance of the embedded broker lasts about a session, and a real one allows none under 6 s.
            defaults["partition.assignment.strategy"] = "cooperative-sticky";
            defaults["session.timeout.ms"] = Text(embedded ? EmbeddedBroker.SessionTimeoutMilliseconds : 10_000);
            defaults["heartbeat.interval.ms"] = Text(embedded ? EmbeddedBroker.HeartbeatMilliseconds : 1000);
        }

        return Consumer(Merge(embedded, defaults), group, commits: true);
    }

    /// <summary>For a consumer that is assigned its partitions by hand, and never joins or commits.</summary>
    public Dictionary<string, string> Reader(bool embedded, string group)
    {
        Dictionary<string, string> properties = Consumer(Merge(embedded, FetchDefaults(embedded)), group, commits: false);
        properties.Remove("group.instance.id");
        return properties;
    }

    /// <summary>The text with every secret value blanked, since librdkafka sometimes quotes what it was given.</summary>
    public string Redact(string text) =>
        given
            .Where(property =>
                property.Value.Length > 0 && SecretWords.Any(word => property.Key.Contains(word, StringComparison.Ordinal)))
            .OrderByDescending(property => property.Value.Length)
            .Aggregate(text, (redacted, property) => redacted.Replace(property.Value, "[redacted]", StringComparison.Ordinal));

    private static Dictionary<string, string> FetchDefaults(bool embedded) =>
        new()
        {
            // A real broker answers as soon as it has data, but the embedded one holds an empty fetch for the whole wait.
            ["fetch.wait.max.ms"] = embedded ? "2" : "100",
            ["fetch.queue.backoff.ms"] = "10",
            ["fetch.error.backoff.ms"] = "100",
            ["queued.max.messages.kbytes"] = "16384",
            ["dotnet.consumer.consume.result.fields"] = "timestamp,topic",
        };

    private static Dictionary<string, string> Consumer(Dictionary<string, string> properties, string group, bool commits)
    {
        properties["group.id"] = group;
        properties["enable.auto.commit"] = commits ? "true" : "false";
        properties["enable.auto.offset.store"] = "false";
        properties["enable.partition.eof"] = "true";

        // Every start is explicit, so this applies only when retention overtakes us: lose as little as possible.
        properties["auto.offset.reset"] = "earliest";
        return properties;
    }

    private static string Text(int number) => number.ToString(CultureInfo.InvariantCulture);

    private bool Is(string name, string value) => value.Equals(given.GetValueOrDefault(name), StringComparison.OrdinalIgnoreCase);

    private Dictionary<string, string> Merge(bool embedded, Dictionary<string, string> properties)
    {
        properties["client.id"] = "streammtd";
        properties["socket.keepalive.enable"] = "true";
        properties["reconnect.backoff.max.ms"] = embedded ? "300" : "2000";

        // Finds new topics and partitions, and leaders that an outage made the client forget, sooner than the usual five minutes.
        properties["topic.metadata.refresh.interval.ms"] = embedded ? "2000" : "30000";

        // A child of the embedded broker's process inherits its sockets, and then a connection that it drops only falls silent.
        properties["socket.timeout.ms"] = embedded ? "5000" : "60000";

        // A real broker would create a topic with its own defaults, and so without compaction.
        properties["allow.auto.create.topics"] = embedded ? "true" : "false";
        foreach ((string name, string value) in given.Where(property => !Reserved.Contains(property.Key)))
        {
            properties[name] = value;
        }

        properties["bootstrap.servers"] = bootstrap;
        return properties;
    }
}
