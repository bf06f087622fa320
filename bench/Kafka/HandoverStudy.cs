using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text;
using System.Text.Json;
using Confluent.Kafka;
using Microsoft.Extensions.Logging.Abstractions;
using StreamMtd.Bench.Kafka;
using StreamMtd.Hosting;
using StreamMtd.Ingest;
using StreamMtd.Ingest.Kafka;
using Partition = StreamMtd.Online.Partition;

namespace StreamMtd.Bench;

/// <summary>Real processes on the embedded broker. Every key has changed, and none has been saved, whenever partitions must move.</summary>
internal sealed class HandoverStudy : Study
{
    // The embedded broker keeps 5 MiB of each, which must hold its keys' snapshots twice over.
    private const int Partitions = 200;
    private const string Input = "events";
    private const string Snapshots = "streammtd.snapshots";

    private readonly ConcurrentDictionary<(string Key, long Seq), int> _forecasts = [];
    private int _keys;
    private int _rounds;

    public override string Name => "handover";

    public override string Summary => "a restore, a handover and SIGTERM with 10,000 full keys";

    public override async Task RunAsync(BenchContext bench)
    {
        _keys = bench.Quick ? 1000 : 10_000;
        using EmbeddedBroker broker = new();
        broker.CreateTopic(Input, Partitions);
        broker.CreateTopic(Snapshots, Partitions);
        using Cluster cluster = await Cluster.ConnectAsync(
            new(broker.Address, new Dictionary<string, string>()),
            TimeSpan.FromSeconds(30),
            NullLogger.Instance,
            default);
        using IProducer<byte[]?, byte[]?> producer = cluster.CreateProducer();
        SaveKeys(new(cluster, Snapshots, Partitions, "streammtd"), producer);
        using TopicTap tap = new(cluster, KafkaRun.Output, Observe);

        Stopwatch clock = Stopwatch.StartNew();
        using ToolProcess first = await StartAsync(broker);
        double restoreSeconds = clock.Elapsed.TotalSeconds;
        long restorePeak = first.Memory.Peak;
        await SendRoundAsync(producer);
        await Task.Delay(TimeSpan.FromSeconds(5));
        long steady = first.Memory.Now;

        clock.Restart();
        using ToolProcess second = await StartAsync(broker);
        double handoverSeconds = clock.Elapsed.TotalSeconds;
        await SendRoundAsync(producer);
        int handoverRepeats = Repeats();

        await first.StopAsync();
        await SendRoundAsync(producer);
        clock.Restart();
        await second.StopAsync();
        double stopSeconds = clock.Elapsed.TotalSeconds;
        using ToolProcess third = await StartAsync(broker);
        await SendRoundAsync(producer);
        BenchContext.Table(
            [$"with {_keys:N0} keys, of {FullKey.SnapshotBytes / 1000} KB a snapshot", "seconds", "outcome"],
            [
                [
                    "start and restore",
                    $"{restoreSeconds:F1}",
                    $"peak {restorePeak / 1e6:F0} MB, or {restorePeak / (double)steady:F2} of steady memory",
                ],
                ["a second instance starts and takes half", $"{handoverSeconds:F1}", $"{handoverRepeats} repeats"],
                ["SIGTERM", $"{stopSeconds:F1}", $"{Repeats() - handoverRepeats} repeats"],
            ]);
    }

    private static async Task<ToolProcess> StartAsync(EmbeddedBroker broker)
    {
        ToolProcess process = new(
            "run",
            "--bootstrap",
            broker.Address,
            "--topic",
            Input,
            "--http",
            "127.0.0.1:0",
            "--snapshot-every",
            "1h",
            "--tick-every",
            "0");
        try
        {
            await process.AwaitLogAsync("saved keys");
            return process;
        }
        catch
        {
            process.Dispose();
            throw;
        }
    }

    private int Repeats() => _forecasts.Values.Sum() - _forecasts.Count;

    private void SaveKeys(SnapshotTopic topic, IProducer<byte[]?, byte[]?> producer)
    {
        for (int number = 0; number < Partitions; number++)
        {
            Partition home = new(Input, number);
            byte[] snapshot = FullKey.Snapshot(home);
            for (int key = number; key < _keys; key += Partitions)
            {
                producer.Produce(topic.PlaceOf(home), new() { Key = topic.KeyOf(home, $"key-{key}"), Value = snapshot });
            }

            producer.Flush();
        }
    }

    private Task SendRoundAsync(IProducer<byte[]?, byte[]?> producer)
    {
        _rounds++;
        for (int key = 0; key < _keys; key++)
        {
            byte[] value = EventPublisher.ToJson(new($"key-{key}", FullKey.LastEvent.AddSeconds(_rounds)));
            producer.Produce(
                new TopicPartition(Input, key % Partitions),
                new() { Key = Encoding.UTF8.GetBytes($"key-{key}"), Value = value });
        }

        return Until.TrueAsync(
            () => _forecasts.Count == _rounds * _keys,
            () => $"Only {_forecasts.Count} forecasts came in {_rounds} rounds.");
    }

    private void Observe(Message<byte[]?, byte[]?> message)
    {
        JsonElement record = JsonElement.Parse(message.Value);
        _forecasts.AddOrUpdate((record.GetProperty("key").GetString()!, record.GetProperty("seq").GetInt64()), 1, (_, count) => count + 1);
    }
}
