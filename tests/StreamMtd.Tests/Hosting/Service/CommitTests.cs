using Confluent.Kafka;
using StreamMtd.Online;

namespace StreamMtd.Tests.Hosting.Service;

public class CommitTests
{
    [Fact]
    public async Task Nothing_is_committed_or_snapshotted_while_records_are_unacknowledged()
    {
        await using Stage stage = await Stage.OpenAsync(withFaults: true);
        TopicTap snapshots = stage.Tap(stage.Outputs.Snapshots);
        stage.Send("a", 150);
        RunningTool service = await stage.RunAsync("--snapshot-every", "100ms");
        await stage.AwaitForecastsAsync();
        await Until.TrueAsync(() => stage.Committed() == 150, () => service.Log);

        // The events reach the service only once every write has begun to fail.
        await stage.SendUnseenAsync(() =>
        {
            stage.Send("a", 50);
            stage.Broker.Fail(KafkaRequest.Produce, ErrorCode.NotEnoughReplicas, times: 10_000);
        });
        await Until.TrueAsync(
            async () => (await service.GetAsync("readyz")).Body.Contains("not acknowledging", StringComparison.Ordinal),
            () => service.Log);
        Assert.Equal((150, 150), (stage.Committed(), SavedSeq()));

        stage.Broker.StopFailing(KafkaRequest.Produce);
        await Until.TrueAsync(() => (stage.Ledger.Missing, stage.Committed(), SavedSeq()) == (0, 200, 200), () => service.Log);

        long? SavedSeq() => snapshots.Messages.Max(snapshot => KeySnapshot.FreshnessOf(snapshot.Value));
    }

    [Fact]
    public async Task A_record_that_the_broker_refuses_is_made_again()
    {
        await using Stage stage = await Stage.OpenAsync(withFaults: true);
        stage.Send("a", 150);
        stage.Broker.Fail(KafkaRequest.Produce, ErrorCode.InvalidRecord, times: 2);
        RunningTool service = await stage.RunAsync();

        await service.AwaitLogAsync("did not take a message");
        await Until.TrueAsync(() => stage.Ledger.Missing == 0, () => $"{stage.Ledger}\n{service.Log}");
    }

    [Fact]
    public async Task Offsets_that_retention_took_are_reported_at_the_start_and_while_running()
    {
        await using Stage stage = await Stage.OpenAsync(withFaults: true);
        await (await stage.RunAsync()).StopAsync();
        stage.Send("a", 30);
        stage.Broker.DeleteRecords(stage.Input, 0, beforeOffset: 30);
        RunningTool service = await stage.RunAsync();
        Assert.Contains($"ERR Lost 30 offsets of {stage.Input}[0], from 0", service.Log, StringComparison.Ordinal);

        await stage.SendUnseenAsync(() =>
        {
            stage.Send("a", 12);
            stage.Broker.DeleteRecords(stage.Input, 0, beforeOffset: 42);
            stage.Send("a", 1);
        });

        await service.AwaitLogAsync("Lost 12 offsets");
        await service.AwaitMetricAsync("streammtd_offsets_lost", 42);
        await service.AwaitMetricAsync("streammtd_events_total", 1);
    }
}
