using System.Net;
using System.Net.Sockets;
using System.Text.Json;
using StreamMtd.Ingest;
using StreamMtd.Ingest.Kafka;
using StreamMtd.Tests.Hosting.Service;

namespace StreamMtd.Tests.Ingest.Kafka;

public class EmbeddedBrokerTests
{
    internal static int FreePort()
    {
        using TcpListener listener = new(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }

    [Fact]
    public async Task Produce_sends_a_file_in_time_order_through_a_fixed_port()
    {
        int port = FreePort();
        using EmbeddedBroker broker = new(port);
        using Scratch scratch = new();
        string file = scratch.Write("events.csv", "time,host\n1700000000.000000003,\"a\"\"b\"\n1700000000.000000001,\"a\"\"b\"\n");
        (await Tool.RunAsync("produce", file, "--key", "host", "--bootstrap", $"127.0.0.1:{port}", "--topic", "events")).Succeeded();

        using Cluster cluster = await Stage.ConnectAsync(broker.Address);
        using TopicTap tap = new(cluster, "events");
        await Until.TrueAsync(() => tap.Messages.Count == 2, () => "The events did not arrive.");
        Assert.Same(BrokerProfile.Embedded, cluster.Profile);
        Assert.All(tap.Messages, message => Assert.Equal("a\"b"u8.ToArray(), message.Key));
        Assert.Equal(
            ["2023-11-14T22:13:20.000000001Z", "2023-11-14T22:13:20.000000003Z"],
            tap.Messages.Select(message => JsonElement.Parse(message.Value).GetProperty("time").GetString()));
    }

    [Fact]
    public async Task A_port_in_use_is_refused()
    {
        int port = FreePort();
        using EmbeddedBroker first = new(port);
        (await Tool.RunAsync("broker", "--port", $"{port}")).Refused($"port {port}", "--port");
    }

    [Fact]
    public async Task An_unreachable_broker_gets_one_line()
    {
        using EmbeddedBroker broker = new();
        broker.GoDown();
        ToolResult result = await Tool.RunAsync("run", "--bootstrap", broker.Address, "--topic", "events", "--connect-timeout", "1s");

        result.Refused($"Cannot reach Kafka at {broker.Address}");
        Assert.Single(result.Error.Trim().Split('\n'));
    }
}
