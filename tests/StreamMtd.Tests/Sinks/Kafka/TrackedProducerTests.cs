using Confluent.Kafka;
using StreamMtd.Ingest;
using StreamMtd.Ingest.Kafka;
using StreamMtd.Sinks;
using StreamMtd.Tests.Hosting.Service;

namespace StreamMtd.Tests.Sinks.Kafka;

public class TrackedProducerTests
{
    private static readonly TopicPartition Place = new("records", Partition.Any);

    [Fact]
    public async Task It_fills_while_the_broker_is_away_and_drains_when_it_returns()
    {
        using EmbeddedBroker broker = new();
        using Cluster cluster = await Stage.ConnectAsync(broker.Address);
        using TrackedProducer producer = new(cluster.CreateProducer(), default);
        broker.GoDown();
        while (!producer.IsFull)
        {
            producer.Send(Place, null, [1]);
        }

        Assert.Equal((50_000, 0), (producer.Written, producer.Acknowledged));
        broker.ComeUp();
        await Until.TrueAsync(() => producer.Acknowledged == producer.Written, () => $"{producer.Acknowledged} acknowledged");
        Assert.False(producer.IsFull);
    }

    [Fact]
    public async Task A_message_that_fails_is_never_counted_as_acknowledged()
    {
        using EmbeddedBroker broker = new();
        using Cluster cluster = await Stage.ConnectAsync(broker.Address);
        using TrackedProducer producer = new(cluster.CreateProducer(), default);
        producer.Send(Place, null, new byte[2_000_000]);
        producer.Send(Place, null, [1]);

        Assert.Equal(ErrorCode.MsgSizeTooLarge, Assert.Throws<KafkaException>(() => producer.Acknowledged).Error.Code);
    }
}
