using System.Collections.Concurrent;
using System.Text.RegularExpressions;
using Confluent.Kafka;

namespace StreamMtd.Ingest.Kafka;

/// <summary>Finds a broker that lacks the newer group protocol. librdkafka would try to join it for ever, with no error.</summary>
internal static partial class NewGroupProtocol
{
    /// <summary>Returns null, or else what to change.</summary>
    public static async Task<string?> FindRefusalAsync(ClientProperties properties)
    {
        if (!properties.UsesNewGroupProtocol)
        {
            return null;
        }

        // Only a client's debug log shows which versions of each request a broker offers.
        ConcurrentQueue<string> lines = [];
        Dictionary<string, string> debugging = new(properties.Admin()) { ["debug"] = "feature", ["log_level"] = "7" };
        AdminClientBuilder builder = new AdminClientBuilder(debugging).SetLogHandler((_, line) => lines.Enqueue(line.Message));
        using SharedAdmin admin = new(builder.SetErrorHandler((_, _) => { }).Build());
        await admin.GetMetadataAsync(topic: null, Cluster.RequestTimeout);
        return lines.Any(AnyRequest().IsMatch) && !lines.Any(NewHeartbeat().IsMatch)
            ? "The property group.protocol=consumer needs Kafka 4 or later, and this broker does not offer it. Leave that property unset."
            : null;
    }

    [GeneratedRegex(@"ApiKey \w+ \(\d+\) Versions")]
    private static partial Regex AnyRequest();

    [GeneratedRegex(@"ApiKey \w+ \(68\) Versions \d+\.\.[1-9]")]
    private static partial Regex NewHeartbeat();
}
