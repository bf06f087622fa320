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
    Heartbeat = 12,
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
