namespace StreamMtd.Ingest.Kafka;

/// <summary>All that is done differently for the embedded broker. Every other broker gets <see cref="Production"/>.</summary>
internal sealed record BrokerProfile(string Name)
{
    public static BrokerProfile Production { get; } = new("production");

    public static BrokerProfile Embedded { get; } =
        new("embedded")
        {
            HasTopicAdministration = false,
            Compacts = false,
            ChecksSequenceNumbers = false,

            // Each of its rebalances lasts about a session, and a real broker allows none under 6 s.
            SessionTimeoutMilliseconds = EmbeddedBroker.SessionTimeoutMilliseconds,
            HeartbeatMilliseconds = EmbeddedBroker.HeartbeatMilliseconds,
            Properties = new Dictionary<string, string>
            {
                ["allow.auto.create.topics"] = "true",
                ["reconnect.backoff.max.ms"] = "300",
                ["topic.metadata.refresh.interval.ms"] = "2000",

                // A child of the broker's process inherits its sockets, and then a connection that it drops only falls silent.
                ["socket.timeout.ms"] = "5000",
            },

            // A real broker answers as soon as it has data, but this one holds an empty fetch for the whole wait.
            FetchWaitMilliseconds = 2,
        };

    /// <summary>Without it, a topic appears when it is first named, and has neither settings nor a way to grow.</summary>
    public bool HasTopicAdministration { get; private init; } = true;

    /// <summary>Without it, old messages are dropped, whatever their key.</summary>
    public bool Compacts { get; private init; } = true;

    /// <summary>Without it, an idempotent client would take a later batch's success for proof that a failed one had arrived.</summary>
    public bool ChecksSequenceNumbers { get; private init; } = true;

    public int SessionTimeoutMilliseconds { get; private init; } = 10_000;

    public int HeartbeatMilliseconds { get; private init; } = 1000;

    public int FetchWaitMilliseconds { get; private init; } = 100;

    /// <summary>Defaults for every client.</summary>
    public IReadOnlyDictionary<string, string> Properties { get; private init; } =
        new Dictionary<string, string>
        {
            // The broker would create a topic with its own defaults, and so without compaction.
            ["allow.auto.create.topics"] = "false",
            ["reconnect.backoff.max.ms"] = "2000",

            // Finds new topics and partitions, and leaders that an outage made the client forget, sooner than the usual five minutes.
            ["topic.metadata.refresh.interval.ms"] = "30000",

            // Azure's load balancers, and so Event Hubs, silently drop a connection that is idle for four minutes.
            ["connections.max.idle.ms"] = "180000",
        };

    public static BrokerProfile? Find(string name) => new[] { Production, Embedded }.FirstOrDefault(profile => profile.Name == name);
}
