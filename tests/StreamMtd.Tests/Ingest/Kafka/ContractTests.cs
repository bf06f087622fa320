using Confluent.Kafka;
using Microsoft.Extensions.Time.Testing;
using StreamMtd.Hosting;
using StreamMtd.Ingest;
using StreamMtd.Ingest.Kafka;
using StreamMtd.Tests.Hosting.Service;

namespace StreamMtd.Tests.Ingest.Kafka;

/// <summary>What Kafka and librdkafka do that the embedded broker seldom shows.</summary>
public class ContractTests
{
    private static readonly TopicPartition First = new("events", 0);

    [Fact]
    public async Task A_leader_that_does_not_answer_gives_no_offset()
    {
        await using Stage stage = await Stage.OpenAsync(withFaults: true);
        TopicPartition[] asked = [new(stage.Input, 0)];
        stage.Send("a", 3);
        Assert.Equal(3, stage.Cluster.ListOffsets(asked, LogEdge.HighWatermark)[asked[0]]);

        stage.Broker.DelayReplies(TimeSpan.FromSeconds(4));
        Assert.ThrowsAny<KafkaException>(() => stage.Cluster.ListOffsets(asked, LogEdge.HighWatermark));
        Assert.Equal($"{stage.Input}[0]", Cluster.NameOf(asked[0]));
    }

    [Fact]
    public void One_silent_leader_is_told_from_those_that_answer()
    {
        var clock = new FakeTimeProvider();
        InputPartition[] partitions = [new(First, 0, 0, clock), new(new("events", 1), 0, 0, clock)];
        var probe = new EndOffsetProbe((_, _) => Task.FromResult(new Dictionary<TopicPartition, long> { [First] = 7 }), clock);

        PollFor(probe, partitions, clock, seconds: 4);

        Assert.Equal([false, true], partitions.Select(partition => partition.IsLeaderSilent));
        Assert.Equal([7, null], partitions.Select(partition => partition.Goal?.Offset));
    }

    [Fact]
    public void Behind_an_open_transaction_a_partition_has_lag_and_is_neither_caught_up_nor_stalled()
    {
        var clock = new FakeTimeProvider();
        var partition = new InputPartition(First, next: 5, end: 9, clock) { IsPaused = false, IsOpen = true };
        var probe = new EndOffsetProbe(
            (_, edge) => Task.FromResult(new Dictionary<TopicPartition, long> { [First] = edge == LogEdge.LastStable ? 5 : 9 }),
            clock);

        PollFor(probe, [partition], clock, seconds: 90);

        Assert.Equal((4, 9, false), (partition.Lag, partition.Goal?.Offset, partition.HasStalled()));
        Assert.StartsWith("An open transaction holds back events[0].", BrokerWaits.FindOpenTransaction([partition])?.Reason);
    }

    [Fact]
    public void A_partition_that_is_only_behind_is_not_said_to_await_a_transaction()
    {
        var clock = new FakeTimeProvider();
        var partition = new InputPartition(First, next: 5, end: 5, clock) { IsPaused = false, IsOpen = true };
        var probe = new EndOffsetProbe((_, _) => Task.FromResult(new Dictionary<TopicPartition, long> { [First] = 9 }), clock);

        PollFor(probe, [partition], clock, seconds: 30);

        Assert.Null(BrokerWaits.FindOpenTransaction([partition]));
    }

    [Fact]
    public async Task An_open_transaction_is_named_where_the_broker_holds_messages_back()
    {
        await using Stage stage = await Stage.OpenAsync();
        RunningTool service = await stage.RunAsync();
        ProducerConfig config = new() { BootstrapServers = stage.Options.Bootstrap, TransactionalId = stage.Name };
        using IProducer<Null, string> producer = new ProducerBuilder<Null, string>(config).SetLogHandler((_, _) => { }).Build();
        producer.InitTransactions(TimeSpan.FromSeconds(60));
        producer.BeginTransaction();
        await producer.ProduceAsync(new TopicPartition(stage.Input, 0), new() { Value = "1700000000" });

        // The embedded broker holds nothing back.
        if (stage.Broker is null)
        {
            await service.AwaitLogAsync($"An open transaction holds back {stage.Input}[0]");
        }

        producer.CommitTransaction();
        await service.AwaitMetricAsync("streammtd_events_total", 1);
        await service.AwaitMetricAsync("streammtd_consumer_lag", 0);
    }

    [Theory]
    [InlineData(@"^trades-\d+")]
    [InlineData("^(?:a|b)")]
    [InlineData("^a.*?b")]
    public void A_pattern_that_POSIX_reads_otherwise_is_refused(string pattern) =>
        Assert.Contains("[0-9]", Assert.Throws<FormatException>(() => KafkaOptions.CheckTopic(pattern)).Message, StringComparison.Ordinal);

    [Theory]
    [InlineData("^trades", "trades-eu", true)]
    [InlineData("^trades$", "trades-eu", false)]
    [InlineData("^a|b", "bc", true)]
    [InlineData("^a|b", "cb", false)]
    public void A_pattern_covers_the_same_topics_when_a_broker_matches_the_whole_name(string pattern, string topic, bool isCovered)
    {
        var subscription = new Subscription([pattern], "group", FromLatest: false);

        Assert.Equal(isCovered, subscription.Covers(topic));
        Assert.Equal(isCovered, System.Text.RegularExpressions.Regex.IsMatch(topic, $"^(?:{subscription.ForClient.Single()})$"));
    }

    [Fact]
    public async Task A_commit_beyond_the_end_resumes_at_the_end()
    {
        await using Stage stage = await Stage.OpenAsync(withFaults: true);
        stage.Send("a", 10);
        await stage.CommitAsync(500);

        RunningTool service = await stage.RunAsync("--snapshot-every", "100ms");
        stage.Send("a", 2);
        await Until.TrueAsync(() => stage.Committed() == 12, () => service.Log);
        await service.AwaitMetricAsync("streammtd_events_total", 2);
        Assert.Contains($"WRN {stage.Input}[0] ends at offset 10, short of the commit at 500", service.Log, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_snapshot_that_is_too_large_for_the_client_ends_the_service_with_what_to_change()
    {
        await using Stage stage = await Stage.OpenAsync();
        stage.Send("a", 150);

        ToolResult result = await Tool.RunAsync([.. stage.RunArguments("--kafka", "message.max.bytes=1000", "--snapshot-every", "500ms")]);

        result.Refused("too large", "max.message.bytes");
    }

    [Theory]
    [InlineData((short)KafkaRequest.Produce, ErrorCode.TopicAuthorizationFailed, "Write on")]
    [InlineData((short)KafkaRequest.OffsetCommit, ErrorCode.GroupAuthorizationFailed, "Read on the group")]
    public async Task A_missing_right_ends_the_service_and_is_named(short request, ErrorCode error, string advice)
    {
        await using Stage stage = await Stage.OpenAsync(withFaults: true);
        stage.Send("a", 150);
        stage.Broker.Fail((KafkaRequest)request, error, times: 1000);

        (await Tool.RunAsync(stage.RunArguments())).Refused(advice);
    }

    [Fact]
    public async Task A_profile_that_is_named_is_used_whatever_the_broker()
    {
        using var broker = new EmbeddedBroker();
        using Cluster cluster = await Stage.ConnectAsync(broker.Address, BrokerProfile.Production);

        Assert.Equal("true", cluster.Properties.Producer()["enable.idempotence"]);
    }

    private static void PollFor(EndOffsetProbe probe, InputPartition[] partitions, FakeTimeProvider clock, int seconds)
    {
        for (int turn = 0; turn < 4 * seconds; turn++)
        {
            clock.Advance(TimeSpan.FromMilliseconds(250));
            probe.Poll(partitions);
            Array.ForEach(partitions, partition => partition.HasStalled());
        }
    }
}
