using System.Diagnostics;
using System.Diagnostics.Metrics;
using System.Globalization;
using System.Text;
using System.Text.Json;
using Confluent.Kafka;
using Microsoft.Extensions.Logging.Abstractions;
using StreamMtd.Cli;
using StreamMtd.Hosting;
using StreamMtd.Ingest;
using StreamMtd.Ingest.Kafka;
using StreamMtd.Model;

namespace StreamMtd.Bench.Kafka;

/// <summary>Consumes <see cref="KafkaRun.Input"/> and writes <see cref="KafkaRun.Output"/> until it is stopped.</summary>
internal delegate Task Candidate(Cluster cluster, CancellationToken stopping);

/// <summary>One timed run of a candidate, on a fresh embedded broker in this process.</summary>
internal static class KafkaRun
{
    public const string Input = "events";
    public const string Output = "streammtd.forecasts";

    private const int Keys = 32;

    private static readonly string[] Names = [.. Enumerable.Range(0, Keys).Select(key => $"key-{key}")];

    public static Candidate Service(params string[] options) =>
        async (cluster, stopping) =>
        {
            using StringWriter log = new();
            Terminal terminal = new(
                Stream.Null,
                Stream.Null,
                TextWriter.Synchronized(log),
                new Dictionary<string, string>(),
                IsInteractive: false);
            string[] arguments =
            [
                "run",
                "--bootstrap",
                cluster.Properties.Bootstrap,
                "--topic",
                Input,
                "--http",
                "127.0.0.1:0",
                .. options,
            ];
            if (await Application.RunAsync(arguments, terminal, stopping) != 0
                || log.ToString().Contains(" ERR ", StringComparison.Ordinal))
            {
                throw new InvalidOperationException(log.ToString());
            }
        };

    public static Candidate Bare(int recordBytes) =>
        (cluster, stopping) =>
            Task.Factory.StartNew(
                () => BareLoop.Run(cluster, Input, Output, recordBytes, stopping),
                stopping,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default);

    /// <summary>Events a second through a backlog, timed from halfway, so that joining and every key's first fit are left out.</summary>
    /// <param name="candidate">What to time.</param>
    /// <param name="eventsPerKey">The size of the backlog.</param>
    /// <param name="progress">How many events it has dealt with.</param>
    public static Task<double> DrainAsync(Candidate candidate, int eventsPerKey, Func<Cluster, Task<long>> progress) =>
        MeasureAsync(
            candidate,
            cluster => Fill(cluster, key => PoissonEvents(key, eventsPerKey)),
            async cluster =>
            {
                (long Count, long At) from = await ReachAsync(() => progress(cluster), Keys * eventsPerKey / 2);
                (long Count, long At) to = await ReachAsync(() => progress(cluster), Keys * eventsPerKey * 19 / 20);
                return (to.Count - from.Count) / Stopwatch.GetElapsedTime(from.At, to.At).TotalSeconds;
            });

    /// <summary>Drains a backlog in which every key has these events. Returns the forecasts that the broker still has.</summary>
    public static Task<JsonElement[]> ForecastAsync(IReadOnlyList<EventTime> times) =>
        MeasureAsync(
            Service(),
            cluster => Fill(cluster, key => times.Select(time => new StreamEvent(key, time))),
            async cluster =>
            {
                await ReachAsync(() => EventsReadAsync(cluster), Keys * times.Count);
                using TopicTap tap = new(cluster, Output);
                await Task.Delay(2000);
                return tap.Messages.Select(message => JsonElement.Parse(message.Value)).ToArray();
            });

    public static async Task<long> RecordsWrittenAsync(Cluster cluster)
    {
        TopicPartition[] partitions =
        [
            .. Enumerable.Range(0, EmbeddedBroker.DefaultPartitions).Select(number => new TopicPartition(Output, number)),
        ];
        return (await cluster.AskOffsetsAsync(partitions, LogEdge.HighWatermark)).Values.Sum();
    }

    /// <summary>By the service's own metric, for when it does not write a record for each.</summary>
    public static Task<long> EventsReadAsync(Cluster cluster)
    {
        long events = 0;
        using MeterListener listener = new();
        listener.InstrumentPublished = (instrument, _) =>
        {
            if (instrument.Name == "streammtd.events")
            {
                listener.EnableMeasurementEvents(instrument);
            }
        };
        listener.SetMeasurementEventCallback<long>((_, count, _, _) => events = count);
        listener.Start();
        listener.RecordObservableInstruments();
        return Task.FromResult(events);
    }

    /// <summary>The milliseconds from producing each event to reading its record, in rising order, and the records' mean size.</summary>
    public static Task<(double[] Milliseconds, int RecordBytes)> PaceAsync(
        Candidate candidate,
        int eventsPerSecond,
        double warmUpSeconds,
        double seconds) =>
        MeasureAsync(
            candidate,
            _ => { },
            async cluster =>
            {
                // Timing starts a while after every key has its first model and has caught up.
                HashSet<string> warm = [];
                long from = DateTime.UtcNow.AddMinutes(2).Ticks;
                List<double> delays = new((int)(eventsPerSecond * seconds * 1.1));
                long bytes = 0;
                using (new TopicTap(cluster, Output, Observe))
                {
                    await Task.Run(() =>
                        Feed(cluster, eventsPerSecond, () =>
                            DateTime.UtcNow > new DateTime(Volatile.Read(ref from), DateTimeKind.Utc).AddSeconds(seconds)));
                    await Task.Delay(500);
                }

                return delays.Count >= eventsPerSecond * seconds * 0.95
                    ? (delays.Order().ToArray(), (int)(bytes / delays.Count))
                    : throw new InvalidOperationException($"Only {delays.Count} records came back: the candidate did not keep up.");

                void Observe(Message<byte[]?, byte[]?> record)
                {
                    ReadOnlySpan<byte> value = record.Value;
                    DateTime sent = DateTime.Parse(
                        Encoding.ASCII.GetString(value.Slice(value.IndexOf("\"time\":\""u8) + 8, EventTime.TextLength)),
                        CultureInfo.InvariantCulture,
                        DateTimeStyles.AdjustToUniversal);
                    if (warm.Count < Keys
                        && (DateTime.UtcNow - sent).TotalSeconds < 0.2
                        && warm.Add(Encoding.UTF8.GetString(record.Key!))
                        && warm.Count == Keys)
                    {
                        Volatile.Write(ref from, DateTime.UtcNow.AddSeconds(warmUpSeconds).Ticks);
                    }

                    if (sent.Ticks >= from && !value.StartsWith("{\"type\":\"tick\""u8))
                    {
                        delays.Add((DateTime.UtcNow - sent).TotalMilliseconds);
                        bytes += value.Length;
                    }
                }
            });

    private static async Task<T> MeasureAsync<T>(Candidate candidate, Action<Cluster> prepare, Func<Cluster, Task<T>> measure)
    {
        using EmbeddedBroker broker = new();
        broker.CreateTopic(Input, Keys);
        using Cluster cluster = await Cluster.ConnectAsync(
            new(broker.Address, new Dictionary<string, string>()),
            TimeSpan.FromSeconds(30),
            NullLogger.Instance,
            default);
        broker.CreateTopic(Output, EmbeddedBroker.DefaultPartitions);
        prepare(cluster);
        using CancellationTokenSource stopping = new();
        Task running = candidate(cluster, stopping.Token);
        try
        {
            return await measure(cluster);
        }
        finally
        {
            await stopping.CancelAsync();
            await running;
        }
    }

    // A partition for each key, since the embedded broker keeps only 5 MiB of each.
    private static void Fill(Cluster cluster, Func<string, IEnumerable<StreamEvent>> eventsOf)
    {
        using IProducer<byte[]?, byte[]?> producer = cluster.CreateProducer();
        foreach ((int partition, string key) in Names.Index())
        {
            foreach (StreamEvent item in eventsOf(key))
            {
                producer.Produce(
                    new TopicPartition(Input, partition),
                    new() { Key = Encoding.UTF8.GetBytes(key), Value = EventPublisher.ToJson(item) });
            }

            producer.Flush();
        }
    }

    private static IEnumerable<StreamEvent> PoissonEvents(string key, int count)
    {
        Ledger ledger = new(seed: Array.IndexOf(Names, key));
        return Enumerable.Range(0, count).Select(_ => ledger.Next(key));
    }

    // Each event's time is the moment that it is sent, which is how its record is timed.
    private static void Feed(Cluster cluster, int eventsPerSecond, Func<bool> isDone)
    {
        using EventPublisher publisher = new(cluster, Input, default);
        Random random = new(1);
        for (Stopwatch clock = Stopwatch.StartNew(); !isDone(); Thread.Sleep(1))
        {
            while (publisher.Sent < clock.Elapsed.TotalSeconds * eventsPerSecond)
            {
                publisher.Send(new(Names[random.Next(Keys)], EventTime.From(DateTimeOffset.UtcNow)));
            }
        }

        publisher.Flush();
    }

    private static async Task<(long Count, long At)> ReachAsync(Func<Task<long>> progress, long goal)
    {
        long count = 0;
        await Until.TrueAsync(async () => (count = await progress()) >= goal, () => $"It got only as far as {count}.");
        return (count, Stopwatch.GetTimestamp());
    }
}
