using System.Text;
using Confluent.Kafka;
using StreamMtd.Bench.Kafka;
using StreamMtd.Ingest.Kafka;
using StreamMtd.Tests.Service;

namespace StreamMtd.Tests.Kafka;

public class GroupSourceTests
{
    [Fact]
    public async Task Pauses_and_refusals_lose_and_repeat_nothing()
    {
        await using Stage stage = await Stage.OpenAsync();
        stage.Send("a", 2000);
        Listener listener = new() { RefuseOnce = 700 };
        GroupSource source = new(
            stage.Cluster,
            new([stage.Input], stage.Name, FromLatest: false),
            listener,
            new(stage.Cluster, new(stage.Input, 1), TimeProvider.System));
        await PollUntilAsync(() => source.Partitions.Count == 4);
        PollFor(source, turns: 10);
        Assert.Empty(listener.Offsets);

        source.Partitions.ToList().ForEach(source.Open);
        await PollUntilAsync(() => listener.Offsets.Count > 0);
        source.IsFull = true;
        int taken = listener.Offsets.Count;
        PollFor(source, turns: 30);
        Assert.Equal(taken, listener.Offsets.Count);
        Assert.False(listener.HasCaughtUp);
        Assert.Throws<InvalidOperationException>(() => source.TryCommit(stage.Input, 0, next: 2000));

        source.IsFull = false;
        await PollUntilAsync(() => listener.HasCaughtUp);
        Assert.Equal(Enumerable.Range(0, 2000).Select(offset => (long)offset), listener.Offsets);
        await source.CloseAsync();

        Task PollUntilAsync(Func<bool> done) =>
            Until.TrueAsync(() => source.Poll(TimeSpan.Zero) >= 0 && done(), () => $"{listener.Offsets.Count} messages");
    }

    [Fact]
    public async Task Transaction_markers_are_not_lag_and_not_loss()
    {
        await using Stage stage = await Stage.OpenAsync();
        using (
            IProducer<Null, byte[]> producer = new ProducerBuilder<Null, byte[]>(
                new ProducerConfig { BootstrapServers = stage.Cluster.Properties.Bootstrap, TransactionalId = stage.Name })
                .SetLogHandler((_, _) => { })
                .Build())
        {
            producer.InitTransactions(TimeSpan.FromSeconds(60));
            foreach (string time in (string[])["1700000000", "1700000001"])
            {
                producer.BeginTransaction();
                producer.Produce(new TopicPartition(stage.Input, 0), new() { Value = Encoding.UTF8.GetBytes(time) });
                producer.CommitTransaction();
            }
        }

        RunningTool service = await stage.RunAsync();
        await service.AwaitMetricAsync("streammtd_events_total", 2);
        await service.AwaitMetricAsync("streammtd_consumer_lag", 0);
        await service.AwaitMetricAsync("streammtd_offsets_lost", 0);
    }

    private static void PollFor(GroupSource source, int turns) =>
        Array.ForEach(new int[turns], _ => source.Poll(TimeSpan.FromMilliseconds(20)));

    private sealed class Listener : ISourceListener
    {
        public List<long> Offsets { get; } = [];

        public long RefuseOnce { get; set; }

        public bool HasCaughtUp { get; private set; }

        public bool TryAccept(InputPartition partition, Message<byte[], byte[]> message)
        {
            if (partition.Next == RefuseOnce)
            {
                RefuseOnce = -1;
                return false;
            }

            Offsets.Add(partition.Next);
            return true;
        }

        public void OnCaughtUp(InputPartition partition, long timestamp) => HasCaughtUp |= partition.Id.Partition == 0;

        public void OnAssigned(IReadOnlyList<InputPartition> partitions) =>
            Assert.All(partitions, partition => Assert.Equal(0, partition.Next));

        public void OnRevoking(IReadOnlyList<InputPartition> partitions) => Assert.Fail("There is no other member.");

        public void OnOffsetsLost(TopicPartition partition, long first, long count) => Assert.Fail("Nothing was deleted.");
    }
}
