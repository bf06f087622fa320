using System.Collections.Concurrent;
using Confluent.Kafka;
using StreamMtd.Ingest.Kafka;

namespace StreamMtd.Tests.Support.Rig;

/// <summary>Reads a topic from its beginning in the background, as a user's own reader would.</summary>
internal sealed class TopicTap : IDisposable
{
    private readonly ConcurrentQueue<Message<byte[]?, byte[]?>> _messages = [];
    private readonly Thread _reader;
    private volatile bool _isClosing;

    /// <param name="cluster">Where the topic is.</param>
    /// <param name="topic">It must exist.</param>
    /// <param name="observe">Takes each message instead of <see cref="Messages"/>.</param>
    public TopicTap(Cluster cluster, string topic, Action<Message<byte[]?, byte[]?>>? observe = null)
    {
        Dictionary<string, string> properties = cluster.Properties.Reader("tap");
        properties["dotnet.consumer.consume.result.fields"] = "all";
        IConsumer<byte[]?, byte[]?> consumer = cluster.CreateConsumer(properties);
        consumer.Assign(
            cluster
                .Admin.GetMetadataAsync(topic, TimeSpan.FromSeconds(60))
                .Result.Topics[0]
                .Partitions.Select(partition => new TopicPartitionOffset(topic, partition.PartitionId, Offset.Beginning)));
        _reader = new Thread(() => Read(consumer, observe ?? _messages.Enqueue)) { IsBackground = true };
        _reader.Start();
    }

    public IReadOnlyCollection<Message<byte[]?, byte[]?>> Messages => _messages;

    public void Dispose()
    {
        _isClosing = true;
        _reader.Join();
    }

    private void Read(IConsumer<byte[]?, byte[]?> consumer, Action<Message<byte[]?, byte[]?>> observe)
    {
        while (!_isClosing)
        {
            try
            {
                if (consumer.Consume(50) is { IsPartitionEOF: false } result)
                {
                    observe(result.Message);
                }
            }
            catch (ConsumeException injected) when (!injected.Error.IsFatal)
            {
                // Injected faults reach this reader too, and librdkafka retries by itself.
            }
        }

        Closer.Start(consumer.Dispose);
    }
}
