using Confluent.Kafka;
using Microsoft.Extensions.Time.Testing;
using StreamMtd.Hosting;
using StreamMtd.Ingest.Kafka;

namespace StreamMtd.Tests.Hosting.Service;

/// <summary>Whatever the service waits for is named, and holds up nothing else.</summary>
public class WaitingTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task At_a_start_a_partition_with_no_leader_holds_up_no_other(bool isOfSnapshots)
    {
        await using Stage stage = await Stage.OpenAsync(withFaults: true);
        stage.Send("a", 150);
        stage.Send("b", 120, partition: 1);
        string topic = isOfSnapshots ? stage.Outputs.Snapshots : stage.Input;
        stage.Broker.SetLeader(topic, 1, hasOne: false);
        await using RunningTool service = new(stage.RunArguments());

        await service.AwaitMetricAsync("streammtd_events_total", 150);
        await service.AwaitLogAsync($"{topic}[1] has no leader");
        Assert.Contains($"{topic}[1] has no leader", (await service.GetAsync("readyz")).Body, StringComparison.Ordinal);

        stage.Broker.SetLeader(topic, 1, hasOne: true);
        await stage.AwaitForecastsAsync();
        await service.AwaitReadinessAsync(true);
        await service.AwaitMetricAsync("streammtd_kafka_reconnects", 0);
    }

    [Theory]
    [InlineData(true, false, "events[1] has no leader.")]
    [InlineData(true, true, "The leader of events[1] is not answering.")]
    [InlineData(false, true, "outage")]
    public void A_lost_leader_is_named_and_only_silence_from_all_is_an_outage(bool othersAnswer, bool isLeaderListed, string reason)
    {
        FakeTimeProvider clock = new();
        InputPartition[] owned = [new(new("events", 0), 0, 0, clock), new(new("events", 1), 0, 0, clock)];
        TopicState topic = new(ErrorCode.NoError, [true, isLeaderListed]);
        TopicWatch watch = new(_ => Answer(new Dictionary<string, TopicState> { ["events"] = topic }), "snapshots", clock);
        EndOffsetProbe probe = new((_, _) => Answer(new Dictionary<TopicPartition, long> { [owned[0].Id] = 7 }), clock);
        BrokerWaits waits = new(watch, new(cluster: null, "snapshots", partitions: 2, "group"));

        for (int turn = 0; turn < 20; turn++)
        {
            clock.Advance(TimeSpan.FromMilliseconds(250));
            watch.Poll(owned);
            probe.Poll(owned);
        }

        Assert.Equal(reason, waits.IsCutOff(owned) ? "outage" : waits.FindMissingLeader(owned)?.Reason);

        Task<T> Answer<T>(T answer) =>
            othersAnswer ? Task.FromResult(answer) : Task.FromException<T>(new KafkaException(ErrorCode.Local_TimedOut));
    }

    [Fact]
    public async Task A_broker_without_the_newer_group_protocol_is_refused_by_run_and_by_doctor()
    {
        await using Stage stage = await Stage.OpenAsync(withFaults: true);
        string[] protocol = ["--kafka", "group.protocol=consumer"];
        string[] doctor = ["doctor", "--bootstrap", stage.Broker.Address, "--topic", stage.Input, "--connect-timeout", "60s", .. protocol];
        (await Tool.RunAsync(doctor)).Succeeded();

        stage.Broker.OfferOldVersion(KafkaRequest.ConsumerGroupHeartbeat);

        Assert.Matches("FAILED +.*group.protocol=consumer.*Kafka 4", (await Tool.RunAsync(doctor)).Output);
        (await Tool.RunAsync(stage.RunArguments(protocol)).WaitAsync(TimeSpan.FromSeconds(60))).Refused("group.protocol=consumer");
    }

    [Fact]
    public async Task Doctor_names_a_missing_right_on_the_group()
    {
        await using Stage stage = await Stage.OpenAsync(withFaults: true);
        stage.Broker.Fail(KafkaRequest.FindCoordinator, ErrorCode.GroupAuthorizationFailed, times: 1000);

        ToolResult result = await Tool.RunAsync("doctor", "--bootstrap", stage.Broker.Address, "--topic", stage.Input, "--group", "ours");

        Assert.Matches("FAILED +Give this user Read on the group ours", result.Output);
        Assert.DoesNotContain("listeners", result.Output, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Doctor_names_a_missing_right_on_an_output_that_exists()
    {
        await using Stage stage = await Stage.OpenAsync(withFaults: true);
        stage.Broker.FailTopic(stage.Outputs.Alerts, ErrorCode.TopicAuthorizationFailed);

        ToolResult result =
            await Tool.RunAsync("doctor", "--bootstrap", stage.Broker.Address, "--topic", stage.Input, "--out-topic", stage.Name);

        Assert.Matches($"FAILED +Give this user Write on {stage.Outputs.Alerts}", result.Output);
        Assert.DoesNotContain("create", result.Output, StringComparison.OrdinalIgnoreCase);
    }
}
