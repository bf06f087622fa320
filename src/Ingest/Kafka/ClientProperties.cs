using System.Globalization;
using Microsoft.Extensions.Logging;

namespace StreamMtd.Ingest.Kafka;

/// <summary>
/// The librdkafka properties of each kind of client: our defaults, then the user's, then those that the guarantees rest on.
/// </summary>
/// <remarks>With no profile, the broker is asked which kind it is.</remarks>
internal sealed class ClientProperties(string bootstrap, IReadOnlyDictionary<string, string> given, BrokerProfile? profile = null)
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

    public BrokerProfile Profile => profile ?? BrokerProfile.Production;

    /// <summary>The embedded broker has neither TLS nor SASL.</summary>
    public bool MayBeEmbedded => profile is null && (!given.ContainsKey("security.protocol") || Is("security.protocol", "plaintext"));

    /// <summary>Under the newer group protocol the broker sets it, by default to 45 s.</summary>
    public TimeSpan SessionTimeout =>
        TimeSpan.FromMilliseconds(int.Parse(Member("").GetValueOrDefault("session.timeout.ms", "45000"), CultureInfo.InvariantCulture));

    public bool IsDebugging => given.ContainsKey("debug");

    public bool ReadsUncommitted => Is("isolation.level", "read_uncommitted");

    public bool UsesNewGroupProtocol => Is("group.protocol", "consumer");

    public ClientProperties For(BrokerProfile found) => new(bootstrap, given, found);

    public void WarnOfReserved(ILogger log)
    {
        foreach (string name in Reserved.Where(given.ContainsKey))
        {
            log.LogWarning("The Kafka property {Name} is ignored, since committing only what is acknowledged depends on it.", name);
        }
    }

    public Dictionary<string, string> Admin() => Merge([]);

    public Dictionary<string, string> Producer()
    {
        // Idempotence keeps order across retries, and needs acks=all.
        bool idempotent = Profile.ChecksSequenceNumbers && !Is("enable.idempotence", "false") && !Is("acks", "0") && !Is("acks", "1");
        return Merge(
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
    public Dictionary<string, string> Member(string group)
    {
        Dictionary<string, string> defaults = FetchDefaults();
        defaults["auto.commit.interval.ms"] = "1000";

        // Under the newer protocol the broker owns these three, and librdkafka refuses them.
        if (!UsesNewGroupProtocol)
        {
            defaults["partition.assignment.strategy"] = "cooperative-sticky";
            defaults["session.timeout.ms"] = Text(Profile.SessionTimeoutMilliseconds);
            defaults["heartbeat.interval.ms"] = Text(Profile.HeartbeatMilliseconds);
        }

        return Consumer(Merge(defaults), group, commits: true);
    }

    /// <summary>For a consumer that is assigned its partitions by hand, and never joins or commits.</summary>
    public Dictionary<string, string> Reader(string group)
    {
        Dictionary<string, string> properties = Consumer(Merge(FetchDefaults()), group, commits: false);
        properties.Remove("group.instance.id");
        return properties;
    }

    /// <summary>The text with every secret value blanked, since librdkafka sometimes quotes what it was given.</summary>
    public string Redact(string text) =>
        given
            .Where(property => property.Value.Length > 0 && SecretWords.Any(word => property.Key.Contains(word, StringComparison.Ordinal)))
            .OrderByDescending(property => property.Value.Length)
            .Aggregate(text, (redacted, property) => redacted.Replace(property.Value, "[redacted]", StringComparison.Ordinal));

    private Dictionary<string, string> FetchDefaults() =>
        new()
        {
            ["fetch.wait.max.ms"] = Text(Profile.FetchWaitMilliseconds),
            ["fetch.queue.backoff.ms"] = "10",
            ["queued.max.messages.kbytes"] = "16384",
            ["dotnet.consumer.consume.result.fields"] = "timestamp,topic",

            // Time to notice that a topic was made anew, before the client goes on in the new one at the old offset.
            ["fetch.error.backoff.ms"] = "1000",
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

    private Dictionary<string, string> Merge(Dictionary<string, string> properties)
    {
        properties["client.id"] = "streammtd";
        properties["socket.keepalive.enable"] = "true";
        foreach ((string name, string value) in Profile.Properties.Concat(given.Where(property => !Reserved.Contains(property.Key))))
        {
            properties[name] = value;
        }

        properties["bootstrap.servers"] = bootstrap;
        return properties;
    }
}
