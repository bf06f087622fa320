using System.Reflection;
using System.Runtime.InteropServices;
using Confluent.Kafka;

namespace StreamMtd.Ingest.Kafka;

/// <summary>The part of librdkafka that runs a mock cluster, which Confluent.Kafka does not expose.</summary>
internal static class MockClusterApi
{
    private const string Library = "librdkafka";

    // The plain build needs a libsasl2 that Debian lacks; the others have it linked in or left out.
    private static readonly string[] Builds = [Library, "centos8-librdkafka", "alpine-librdkafka"];

    static MockClusterApi() => NativeLibrary.SetDllImportResolver(typeof(MockClusterApi).Assembly, Resolve);

    [DllImport(Library, EntryPoint = "rd_kafka_conf_new")]
    private static extern nint NewConfiguration();

    [DllImport(Library, EntryPoint = "rd_kafka_conf_set", CharSet = CharSet.Ansi, BestFitMapping = false)]
    private static extern int Configure(nint configuration, string name, string value, byte[] error, nuint errorBytes);

    [DllImport(Library, EntryPoint = "rd_kafka_new")]
    private static extern nint NewClient(int type, nint configuration, byte[] error, nuint errorBytes);

    [DllImport(Library, EntryPoint = "rd_kafka_destroy")]
    public static extern void DestroyClient(nint client);

    [DllImport(Library, EntryPoint = "rd_kafka_mock_cluster_new")]
    public static extern nint NewCluster(nint client, int brokers);

    [DllImport(Library, EntryPoint = "rd_kafka_mock_cluster_destroy")]
    public static extern void DestroyCluster(nint cluster);

    [DllImport(Library, EntryPoint = "rd_kafka_mock_cluster_bootstraps")]
    public static extern nint Addresses(nint cluster);

    [DllImport(Library, EntryPoint = "rd_kafka_mock_set_controller_id")]
    public static extern void SetController(nint cluster, int broker);

    [DllImport(Library, EntryPoint = "rd_kafka_mock_group_initial_rebalance_delay_ms")]
    public static extern void SetInitialRebalanceDelay(nint cluster, int milliseconds);

    [DllImport(Library, EntryPoint = "rd_kafka_mock_set_group_consumer_heartbeat_interval_ms")]
    public static extern void SetHeartbeatInterval(nint cluster, int milliseconds);

    [DllImport(Library, EntryPoint = "rd_kafka_mock_set_group_consumer_session_timeout_ms")]
    public static extern void SetSessionTimeout(nint cluster, int milliseconds);

    [DllImport(Library, EntryPoint = "rd_kafka_mock_topic_create", CharSet = CharSet.Ansi, BestFitMapping = false)]
    public static extern ErrorCode CreateTopic(nint cluster, string topic, int partitions, int replicas);

    [DllImport(Library, EntryPoint = "rd_kafka_clusterid")]
    public static extern nint ClusterId(nint client, int timeoutMilliseconds);

    [DllImport(Library, EntryPoint = "rd_kafka_mem_free")]
    public static extern void Free(nint client, nint memory);

    public static nint NewClient(params (string Name, string Value)[] properties)
    {
        byte[] error = new byte[512];
        nint configuration = NewConfiguration();
        foreach ((string name, string value) in properties)
        {
            _ = Configure(configuration, name, value, error, (nuint)error.Length);
        }

        nint client = NewClient(type: 0, configuration, error, (nuint)error.Length);
        return client != 0 ? client : throw new IOException("librdkafka could not start a client.");
    }

    internal static nint Resolve(string name, Assembly assembly, DllImportSearchPath? searchPath) =>
        name == Library
            ? Builds
                .Select(build => NativeLibrary.TryLoad(build, assembly, searchPath, out nint handle) ? handle : 0)
                .FirstOrDefault(handle => handle != 0)
            : 0;
}
