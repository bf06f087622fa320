using System.Net;
using System.Runtime.InteropServices;
using Confluent.Kafka;
using StreamMtd.Ingest.Kafka;

namespace StreamMtd.Ingest;

/// <summary>
/// librdkafka's mock cluster: one broker on loopback that speaks the real protocol, for trying and testing.
/// It keeps about 5 MiB of each partition, in memory, and does not compact.
/// </summary>
public sealed class EmbeddedBroker : IDisposable
{
    internal const int SessionTimeoutMilliseconds = 3000;
    internal const int HeartbeatMilliseconds = 200;
    internal const int DefaultPartitions = 4;

    private const int BrokerId = 1;

    private readonly nint _client;
    private readonly PortForwarder? _forwarder;
    private nint _cluster;

    /// <summary>Starts the broker.</summary>
    /// <param name="port">Where clients find it, or 0 for any free port.</param>
    public EmbeddedBroker(int port = 0)
    {
        // The client only hosts the cluster, and would complain that it has no broker to connect to.
        _client = MockClusterApi.NewClient(("log_level", "2"));
        _cluster = MockClusterApi.NewCluster(_client, brokers: 1);
        if (_cluster == 0)
        {
            throw new IOException("The embedded broker could not start. It needs a free port on 127.0.0.1.");
        }

        MockClusterApi.SetController(_cluster, BrokerId);
        MockClusterApi.SetInitialRebalanceDelay(_cluster, 0);
        MockClusterApi.SetHeartbeatInterval(_cluster, HeartbeatMilliseconds);
        MockClusterApi.SetSessionTimeout(_cluster, SessionTimeoutMilliseconds);
        Address = Marshal.PtrToStringUTF8(MockClusterApi.Addresses(_cluster))!;
        if (port != 0)
        {
            try
            {
                _forwarder = new PortForwarder(port, IPEndPoint.Parse(Address));
                Address = new IPEndPoint(IPAddress.Loopback, port).ToString();
            }
            catch
            {
                Dispose();
                throw;
            }
        }
    }

    /// <summary>HOST:PORT, for a client's bootstrap setting.</summary>
    public string Address { get; }

    internal nint Cluster => _cluster != 0 ? _cluster : throw new ObjectDisposedException(nameof(EmbeddedBroker));

    /// <summary>Creates a topic. One that is not created here appears on first use, with four partitions.</summary>
    public void CreateTopic(string topic, int partitions)
    {
        ErrorCode outcome = MockClusterApi.CreateTopic(Cluster, topic, partitions, replicas: 1);
        if (outcome != ErrorCode.NoError)
        {
            throw new KafkaException(outcome);
        }
    }

    /// <summary>Stops the broker, whose data is then gone.</summary>
    public void Dispose()
    {
        if (Interlocked.Exchange(ref _cluster, 0) is not 0 and nint cluster)
        {
            _forwarder?.Dispose();
            MockClusterApi.DestroyCluster(cluster);
            MockClusterApi.DestroyClient(_client);
        }
    }
}
