using System.Diagnostics;
using System.Text;
using System.Text.Json;
using Confluent.Kafka;
using Microsoft.Extensions.Logging;
using StreamMtd.Ingest.Extras;
using StreamMtd.Ingest.Kafka;
using StreamMtd.Model;
using StreamMtd.Sinks;

namespace StreamMtd.Hosting;

/// <summary>Sends events to a topic, in the form that <c>run</c> reads with no options. One thread owns it.</summary>
internal sealed class EventPublisher(Cluster cluster, string topic, CancellationToken stopping) : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan PatienceWhenStopping = TimeSpan.FromSeconds(3);

    private readonly TrackedProducer _producer = new(cluster.CreateProducer(), stopping);
    private readonly TopicPartition _destination = new(topic, Partition.Any);

    public long Sent => _producer.Written;

    /// <summary>Whether the broker is the embedded one, which keeps only its latest messages.</summary>
    public bool IsEmbedded => cluster.Profile == BrokerProfile.Embedded;

    /// <summary>Connects, and creates the one topic of the options if it is missing.</summary>
    public static async Task<EventPublisher> ConnectAsync(KafkaOptions options, ILogger log, CancellationToken stopping)
    {
        if (options.Subscription.OnlyTopic is not { } topic)
        {
            throw new BadInputException("KafkaOptions.Topics must name one topic to send to.");
        }

        options.Client.WarnOfReserved(log);
        Cluster cluster = await Cluster.ConnectAsync(options.Client, options.ConnectTimeout, log, stopping);
        try
        {
            await new TopicAdmin(cluster, log).EnsureAsync([new TopicPlan(topic, Partitions: null, Settings: [])], stopping);
            return new(cluster, topic, stopping);
        }
        catch
        {
            cluster.Dispose();
            throw;
        }
    }

    public static byte[] ToJson(StreamEvent streamEvent)
    {
        string key = JsonSerializer.Serialize(streamEvent.Key);
        return Encoding.UTF8.GetBytes($$"""{"key":{{key}},"time":"{{streamEvent.Time}}"{{ExtraJson.MarkedFields(streamEvent)}}}""");
    }

    public void Send(StreamEvent streamEvent)
    {
        if (_producer.IsFull)
        {
            WaitWhile(() => _producer.IsFull);
        }

        _producer.Send(_destination, Encoding.UTF8.GetBytes(streamEvent.Key), ToJson(streamEvent));
    }

    /// <summary>Returns when the broker has acknowledged everything.</summary>
    public void Flush() => WaitWhile(() => _producer.Acknowledged < _producer.Written);

    public void Dispose()
    {
        Closer.Start(_producer.Dispose);
        cluster.Dispose();
    }

    private void WaitWhile(Func<bool> isBusy)
    {
        for (long began = Stopwatch.GetTimestamp(); isBusy(); Thread.Sleep(1))
        {
            if (Stopwatch.GetElapsedTime(began) > (stopping.IsCancellationRequested ? PatienceWhenStopping : Patience))
            {
                throw new IOException(
                    $"Kafka at {cluster.Properties.Bootstrap} stopped answering. "
                        + $"The first {_producer.Acknowledged} events were acknowledged.");
            }
        }
    }
}
