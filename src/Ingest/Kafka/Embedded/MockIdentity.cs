using System.Runtime.InteropServices;

namespace StreamMtd.Ingest.Kafka;

/// <summary>Asks a broker whether it is librdkafka's mock cluster, which says so in its cluster id.</summary>
internal static class MockIdentity
{
    /// <summary>It blocks. Confluent.Kafka gives the id only through a controller, which a mock need not have.</summary>
    /// <returns>Null if there was no answer in time.</returns>
    public static bool? IsMock(string address, TimeSpan timeout)
    {
        nint client = MockClusterApi.NewClient(("log_level", "0"), ("bootstrap.servers", address));
        try
        {
            nint id = MockClusterApi.ClusterId(client, (int)timeout.TotalMilliseconds);
            bool? isMock = Marshal.PtrToStringUTF8(id)?.StartsWith("mockCluster", StringComparison.Ordinal);
            MockClusterApi.Free(client, id);
            return isMock;
        }
        finally
        {
            MockClusterApi.DestroyClient(client);
        }
    }
}
