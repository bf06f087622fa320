using System.Text;
using Confluent.Kafka;
using Microsoft.Extensions.Time.Testing;
using StreamMtd.Ingest.Kafka;
using StreamMtd.Tests.Hosting.Service;

namespace StreamMtd.Tests.Ingest.Kafka;

public class GroupSourceTests
{
    [Fact]
    public async Task Pauses_and_refusals_lose_and_repeat_nothing()
    {
        await using Stage stage = await Stage.OpenAsync();
        stage.Send("a", 2000);
        Listener listener = new(new(stage.Cluster.AskOffsetsAsync, TimeProvider.System)) { RefuseOnce = 700 };
        GroupSource source = new(stage.Cluster, new([stage.Input], stage.Name, FromLatest: false), listener, TimeProvider.System);
        await PollUntilAsync(() => source.Partitions.Count == 4);
        PollFor(source, listener, turns: 10);
        Assert.Empty(listener.Offsets);

        source.Partitions.ToList().ForEach(partition => source.Open(partition, 0));
        await PollUntilAsync(() => listener.Offsets.Count > 0);
        source.IsFull = true;
        int taken = listener.Offsets.Count;
        PollFor(source, listener, turns: 30);
        Assert.Equal(taken, listener.Offsets.Count);
        Assert.False(listener.HasCaughtUp);
        Assert.Throws<InvalidOperationException>(() => source.TryCommit(stage.Input, 0, next: 2000));

        source.IsFull = false;
        await PollUntilAsync(() => listener.HasCaughtUp);
        Assert.Equal(Enumerable.Range(0, 2000).Select(offset => (long)offset), listener.Offsets);
        await source.CloseAsync();

        Task PollUntilAsync(Func<bool> done) =>
            Until.TrueAsync(() => listener.Poll(source, TimeSpan.Zero) && done(), () => $"{listener.Offsets.Count} messages");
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

    [Fact]
    public void A_saved_topic_id_of_version_1_opens()
    {
        Assert.Equal("q1Sh-9_ISia_zwGINzRvyQ", StreamMtd.Hosting.SavedTopicId.Read("1 q1Sh-9_ISia_zwGINzRvyQ"u8));
        Assert.Null(StreamMtd.Hosting.SavedTopicId.Read("2 {}"u8));
    }

    [Fact]
    public void A_partition_that_has_unread_messages_and_does_not_move_for_a_minute_has_stalled()
    {
        FakeTimeProvider clock = new();
        InputPartition partition = new(new("events", 0), next: 5, end: 9, clock) { IsPaused = false };
        clock.Advance(TimeSpan.FromSeconds(59));
        Assert.False(partition.HasStalled());
        clock.Advance(TimeSpan.FromSeconds(2));
        Assert.True(partition.HasStalled());
        partition.Fetched++;
        Assert.False(partition.HasStalled());
    }

    private static void PollFor(GroupSource source, Listener listener, int turns) =>
        Array.ForEach(new int[turns], _ => listener.Poll(source, TimeSpan.FromMilliseconds(20)));

    private sealed class Listener(EndOffsetProbe probe) : ISourceListener
    {
        public List<long> Offsets { get; } = [];

        public long RefuseOnce { get; set; }

        public bool HasCaughtUp { get; private set; }

        public bool Poll(GroupSource source, TimeSpan wait)
        {
            MessageBatch batch = new();
            probe.Poll(source.Partitions);
            source.Poll(batch, wait);
            foreach (InputMessage message in batch.Messages)
            {
                if (message.Partition.IsHolding)
                {
                    message.Partition.Hold(message);
                }
                else if (message.Offset == RefuseOnce)
                {
                    RefuseOnce = -1;
                    message.Partition.Defer(message);
                }
                else
                {
                    Offsets.Add(message.Offset);
                }
            }

            HasCaughtUp |= batch.CaughtUp.Exists(mark => mark.Partition is { Id.Partition.Value: 0, IsHolding: false });
            return true;
        }

        public void OnAssigned(IReadOnlyList<InputPartition> partitions) =>
            Assert.All(partitions, partition => Assert.Equal(0, partition.Next));

        public void OnRevoking(IReadOnlyList<InputPartition> partitions) => Assert.Fail("There is no other member.");

        public void OnOffsetsLost(InputPartition partition, long count) => Assert.Fail("Nothing was deleted.");
    }
}
