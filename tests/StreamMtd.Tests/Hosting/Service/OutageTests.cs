using System.Diagnostics;
using System.Net;
using Confluent.Kafka;
using StreamMtd.Hosting;
using StreamMtd.Ingest;
using StreamMtd.Ingest.Kafka;
using StreamMtd.Tests.Ingest.Kafka;

namespace StreamMtd.Tests.Hosting.Service;

public class OutageTests
{
    [Fact]
    public async Task When_the_broker_goes_away_readiness_turns_bad_work_resumes_and_shutdown_still_ends()
    {
        await using Stage stage = await Stage.OpenAsync(withFaults: true);
        stage.Send("a", 150);
        RunningTool service = await stage.RunAsync();
        await stage.AwaitForecastsAsync();

        stage.Broker.GoDown();
        await service.AwaitReadinessAsync(false);
        Assert.Equal(HttpStatusCode.OK, (await service.GetAsync("healthz")).Status);
        stage.Broker.ComeUp();
        stage.Send("a", 50);
        await stage.AwaitForecastsAsync();
        await service.AwaitReadinessAsync(true);

        stage.Broker.GoDown();
        long stopped = Stopwatch.GetTimestamp();
        await service.StopAsync();
        Assert.InRange(Stopwatch.GetElapsedTime(stopped).TotalSeconds, 0, 10);
    }

    [Fact]
    public async Task A_consumer_that_cannot_fetch_is_behind_and_raises_no_silence()
    {
        await using Stage stage = await Stage.OpenAsync(withFaults: true);
        DateTimeOffset last = DateTimeOffset.UtcNow;
        for (int beat = 120; beat >= 0; beat--)
        {
            await stage.SendAsync("heart", $"{last.AddMilliseconds(-200 * beat):O}");
        }

        using CancellationTokenSource beating = new();
        Task heart = Task.Run(async () =>
        {
            while (!beating.IsCancellationRequested)
            {
                await Task.Delay(200);
                await stage.SendAsync("heart", $"{last = last.AddMilliseconds(200):O}");
            }
        });
        RunningTool service = await stage.RunAsync();
        await service.AwaitMetricAsync("streammtd_model_swaps", 1);

        // The beat goes on for a moment after the fetches fail, so the consumer is behind from then on.
        stage.Broker.Fail(KafkaRequest.Fetch, ErrorCode.NotLeaderForPartition, times: 10_000);
        await Task.Delay(1000);
        await beating.CancelAsync();
        await heart;
        string before = service.Log;
        await Task.Delay(3000);
        Assert.DoesNotContain("silence", service.Log[before.Length..], StringComparison.OrdinalIgnoreCase);

        stage.Broker.StopFailing(KafkaRequest.Fetch);
        await Until.TrueAsync(
            () => service.Log[before.Length..].Contains("silence", StringComparison.OrdinalIgnoreCase),
            () => service.Log);
    }

    [Fact]
    public async Task A_new_broker_on_the_same_port_is_taken_up()
    {
        int port = EmbeddedBrokerTests.FreePort();
        await using Stage stage = await Stage.OpenAsync(withFaults: true, port);
        stage.Send("a", 150);
        RunningTool service = await stage.RunAsync();
        await stage.AwaitForecastsAsync();

        stage.Broker.Dispose();
        using EmbeddedBroker successor = new(port);
        using Cluster cluster = await Stage.ConnectAsync(successor.Address);
        Ledger ledger = new(seed: 2);
        using TopicTap tap = new(cluster, stage.Outputs.Forecasts, ledger.Observe);
        using EventPublisher publisher = new(cluster, stage.Input, default);
        Array.ForEach(new int[120], _ => publisher.Send(ledger.Next("b")));

        await Until.TrueAsync(() => ledger.Missing == 0, () => $"{ledger}\n{service.Log}");
        Assert.Equal(0, ledger.Misnumbered);
    }
}
