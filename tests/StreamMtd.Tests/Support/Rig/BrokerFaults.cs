using System.Runtime.InteropServices;
using Confluent.Kafka;
using StreamMtd.Ingest;
using StreamMtd.Ingest.Kafka;

namespace StreamMtd.Tests.Support.Rig;

/// <summary>Requests of the Kafka protocol, by their API keys.</summary>
internal enum KafkaRequest : short
{
    Produce = 0,
    Fetch = 1,
    ListOffsets = 2,
    OffsetCommit = 8,
    FindCoordinator = 10,
    Heartbeat = 12,
    ConsumerGroupHeartbeat = 68,
}

/// <summary>Makes the embedded broker misbehave.</summary>
internal static class BrokerFaults
{
    private const string Library = "librdkafka";
    private const int BrokerId = 1;

    static BrokerFaults() => NativeLibrary.SetDllImportResolver(typeof(BrokerFaults).Assembly, MockClusterApi.Resolve);

    /// <summary>Does what retention does.</summary>
    public static void DeleteRecords(this EmbeddedBroker broker, string topic, int partition, long beforeOffset) =>
        Check(DeleteRecords(broker.Cluster, topic, partition, beforeOffset));

    /// <summary>Drops every connection and refuses new ones. The data stays.</summary>
    public static void GoDown(this EmbeddedBroker broker) => Check(SetDown(broker.Cluster, BrokerId));

    public static void ComeUp(this EmbeddedBroker broker) => Check(SetUp(broker.Cluster, BrokerId));

    public static void DeleteTopic(this EmbeddedBroker broker, string topic) => Check(DeleteTopic(broker.Cluster, topic));

    /// <summary>Gives the topic this error in all metadata, until it is set to none.</summary>
    public static void FailTopic(this EmbeddedBroker broker, string topic, ErrorCode error) => SetTopicError(broker.Cluster, topic, error);

    /// <summary>The embedded broker crashes if a partition loses its leader while it is being fetched.</summary>
    public static void SetLeader(this EmbeddedBroker broker, string topic, int partition, bool hasOne) =>
        Check(SetLeader(broker.Cluster, topic, partition, hasOne ? BrokerId : -1));

    /// <summary>Offers only the first version of a request, as an older broker would.</summary>
    public static void OfferOldVersion(this EmbeddedBroker broker, KafkaRequest request) =>
        Check(SetVersions(broker.Cluster, request, 0, 0));

    public static void DelayReplies(this EmbeddedBroker broker, TimeSpan delay) =>
        Check(SetRoundTrip(broker.Cluster, BrokerId, (int)delay.TotalMilliseconds));

    /// <summary>Answers the next requests of one kind with an error.</summary>
    public static void Fail(this EmbeddedBroker broker, KafkaRequest request, ErrorCode error, int times) =>
        PushErrors(broker.Cluster, request, (nuint)times, [.. Enumerable.Repeat(error, times)]);

    public static void StopFailing(this EmbeddedBroker broker, KafkaRequest request) => ClearErrors(broker.Cluster, request);

    private static void Check(ErrorCode outcome)
    {
        if (outcome != ErrorCode.NoError)
        {
            throw new KafkaException(outcome);
        }
    }

    [DllImport(Library, EntryPoint = "rd_kafka_mock_partition_delete_records", CharSet = CharSet.Ansi, BestFitMapping = false)]
    private static extern ErrorCode DeleteRecords(nint cluster, string topic, int partition, long beforeOffset);

    [DllImport(Library, EntryPoint = "rd_kafka_mock_topic_delete", CharSet = CharSet.Ansi, BestFitMapping = false)]
    private static extern ErrorCode DeleteTopic(nint cluster, string topic);

    [DllImport(Library, EntryPoint = "rd_kafka_mock_topic_set_error", CharSet = CharSet.Ansi, BestFitMapping = false)]
    private static extern void SetTopicError(nint cluster, string topic, ErrorCode error);

    [DllImport(Library, EntryPoint = "rd_kafka_mock_partition_set_leader", CharSet = CharSet.Ansi, BestFitMapping = false)]
    private static extern ErrorCode SetLeader(nint cluster, string topic, int partition, int broker);

    [DllImport(Library, EntryPoint = "rd_kafka_mock_set_apiversion")]
    private static extern ErrorCode SetVersions(nint cluster, KafkaRequest request, short least, short most);

    [DllImport(Library, EntryPoint = "rd_kafka_mock_broker_set_down")]
    private static extern ErrorCode SetDown(nint cluster, int broker);

    [DllImport(Library, EntryPoint = "rd_kafka_mock_broker_set_up")]
    private static extern ErrorCode SetUp(nint cluster, int broker);

    [DllImport(Library, EntryPoint = "rd_kafka_mock_broker_set_rtt")]
    private static extern ErrorCode SetRoundTrip(nint cluster, int broker, int milliseconds);

    [DllImport(Library, EntryPoint = "rd_kafka_mock_push_request_errors_array")]
    private static extern void PushErrors(nint cluster, KafkaRequest request, nuint count, ErrorCode[] errors);

    [DllImport(Library, EntryPoint = "rd_kafka_mock_clear_request_errors")]
    private static extern void ClearErrors(nint cluster, KafkaRequest request);
}
