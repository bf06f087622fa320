namespace StreamMtd.Tests.Hosting.Service;

public class RecreatedTopicTests
{
    [Theory]
    [InlineData(60)]
    [InlineData(500)]
    public async Task A_topic_that_is_made_anew_under_the_service_is_read_from_its_start(int events)
    {
        await using Stage stage = await Stage.OpenAsync();
        stage.Send("a", 300);
        RunningTool service = await stage.RunAsync("--snapshot-every", "100ms");
        await stage.AwaitForecastsAsync();
        await Until.TrueAsync(() => stage.Committed() == 300, () => service.Log);

        await stage.RecreateInputAsync();
        stage.Send("a", events);

        await stage.AwaitForecastsAsync();
        await service.AwaitMetricAsync("streammtd_events_total", 300 + events);
        await service.AwaitLogAsync($"{stage.Input}[0] was made anew");
    }

    [Fact]
    public async Task A_new_input_is_read_from_its_start_though_the_snapshot_topic_is_new_too()
    {
        await using Stage stage = await Stage.OpenAsync(withFaults: true);
        stage.Send("a", 150);
        await stage.RunAsync("--snapshot-every", "1h");
        await stage.AwaitForecastsAsync();

        // As if the topic were new: the input's id is gone from it.
        stage.Broker.DeleteRecords(stage.Outputs.Snapshots, 0, beforeOffset: 1);
        await stage.RecreateInputAsync();
        stage.Send("a", 60);

        await stage.AwaitForecastsAsync();
    }

    [Fact]
    public async Task A_commit_of_the_old_topic_is_ignored_once_and_only_once()
    {
        await using Stage stage = await Stage.OpenAsync();
        RunningTool first = await stage.RunAsync("--from", "latest");
        await first.StopAsync();
        await stage.RecreateInputAsync();
        stage.Send("a", 500);
        await stage.CommitAsync(300);

        RunningTool second = await stage.RunAsync("--from", "latest");
        await stage.AwaitForecastsAsync();
        await second.StopAsync();
        RunningTool third = await stage.RunAsync("--from", "latest");
        stage.Send("a", 1);

        await stage.AwaitForecastsAsync();
        await third.AwaitMetricAsync("streammtd_events_total", 1);
        await third.AwaitMetricAsync("streammtd_events_repeated", 0);
    }

    [Fact]
    public async Task A_deleted_input_is_named_and_what_was_read_is_saved()
    {
        await using Stage stage = await Stage.OpenAsync();
        stage.Send("a", 150);
        RunningTool service = await stage.RunAsync("--snapshot-every", "1h", "--kafka", "allow.auto.create.topics=false");
        await stage.AwaitForecastsAsync();

        await stage.DeleteInputAsync();
        await service.AwaitLogAsync($"{stage.Input} was deleted");
        await stage.CreateAsync(new StreamMtd.Ingest.Kafka.TopicPlan(stage.Input, 4, []));
        stage.Send("a", 20);

        await stage.AwaitForecastsAsync();
        Assert.DoesNotContain("not answering", service.Log, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Messages_that_were_deleted_with_their_topic_are_counted_as_lost()
    {
        await using Stage stage = await Stage.OpenAsync(withFaults: true);
        RunningTool service = await stage.RunAsync();
        stage.Broker.Fail(KafkaRequest.Fetch, Confluent.Kafka.ErrorCode.KafkaStorageError, times: 10_000);
        await Task.Delay(200);
        stage.Send("a", 12);
        await service.AwaitMetricAsync("streammtd_consumer_lag", 12);
        await Task.Delay(1500);

        await stage.RecreateInputAsync();

        await service.AwaitMetricAsync("streammtd_offsets_lost", 12);
    }
}
