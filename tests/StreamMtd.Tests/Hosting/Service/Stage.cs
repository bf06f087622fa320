using System.Text;
using System.Text.Json;
using Confluent.Kafka;
using Microsoft.Extensions.Logging.Abstractions;
using StreamMtd.Hosting;
using StreamMtd.Ingest;
using StreamMtd.Ingest.Kafka;
using StreamMtd.Sinks;

namespace StreamMtd.Tests.Hosting.Service;

/// <summary>
/// A broker with topics of one test's own. It is the cluster at STREAMMTD_TEST_BOOTSTRAP when that is set, unless the test injects faults.
/// </summary>
internal sealed class Stage : IAsyncDisposable
{
    private readonly List<RunningTool> _services = [];
    private readonly List<TopicTap> _taps = [];
    private IProducer<byte[], byte[]> _producer;

    private Stage(EmbeddedBroker broker, Cluster cluster)
    {
        Broker = broker;
        Cluster = cluster;
        Outputs = new OutputTopics(Name);
        _producer = cluster.CreateProducer();
    }

    public string Name { get; } = $"streammtd-test-{Guid.NewGuid():N}";

    public string Input => $"{Name}-in";

    public OutputTopics Outputs { get; }

    public EmbeddedBroker Broker { get; }

    public Cluster Cluster { get; }

    public Ledger Ledger { get; } = new(seed: 1);

    /// <summary>For a service in a host of the test's own.</summary>
    public KafkaOptions Options =>
        new()
        {
            Bootstrap = Cluster.Properties.Bootstrap,
            Topics = [Input],
            OutputPrefix = Name,
            BrokerProfile = Cluster.Profile.Name,
            ConnectTimeout = TimeSpan.FromSeconds(60),
        };

    public static async Task<Stage> OpenAsync(bool withFaults = false, int port = 0)
    {
        string real = withFaults ? null : Environment.GetEnvironmentVariable("STREAMMTD_TEST_BOOTSTRAP");
        EmbeddedBroker broker = string.IsNullOrEmpty(real) ? new(port) : null;
        Stage stage = new(
            broker,
            await ConnectAsync(broker?.Address ?? real, broker is null ? BrokerProfile.Production : BrokerProfile.Embedded));
        await stage.CreateAsync([new(stage.Input, 4, []), .. TopicSetup.Plan(stage.Outputs, 4)]);
        stage._taps.Add(new TopicTap(stage.Cluster, stage.Outputs.Forecasts, stage.Ledger.Observe));
        return stage;
    }

    public static Task<Cluster> ConnectAsync(string address, BrokerProfile profile = null) =>
        Cluster.ConnectAsync(
            new(address, new Dictionary<string, string>(), profile),
            TimeSpan.FromSeconds(60),
            NullLogger.Instance,
            default);

    public static JsonElement[] Records(TopicTap tap, string type) =>
        [
            .. tap
                .Messages.Select(message => JsonElement.Parse(message.Value))
                .Where(record => record.GetProperty("type").GetString() == type),
        ];

    public Task CreateAsync(params TopicPlan[] topics) => new TopicAdmin(Cluster, NullLogger.Instance).EnsureAsync(topics, default);

    public async Task DeleteInputAsync()
    {
        // A producer remembers the sequence numbers of the old topic.
        _producer.Dispose();
        _producer = Cluster.CreateProducer();
        if (Broker is not null)
        {
            Broker.DeleteTopic(Input);
            return;
        }

        await Cluster.Admin.TellAsync(admin => admin.DeleteTopicsAsync([Input]));
        await Until.TrueAsync(
            async () => !(await new TopicAdmin(Cluster, NullLogger.Instance).ListAsync([])).ContainsKey(Input),
            () => "The input is still listed.");
    }

    public async Task RecreateInputAsync()
    {
        await DeleteInputAsync();
        await CreateAsync(new TopicPlan(Input, 4, []));
    }

    /// <summary>Joins the service's group, which must have no other member, and commits for the first partition.</summary>
    public async Task CommitAsync(long offset)
    {
        using IConsumer<byte[], byte[]> member = Cluster.CreateConsumer(Cluster.Properties.Member(Name));
        member.Subscribe(Input);
        await Until.TrueAsync(() => member.Consume(0) is var _ && member.Assignment.Count > 0, () => "No partition was assigned.");
        member.Commit([new TopicPartitionOffset(Input, 0, offset)]);
        member.Close();
    }

    public TopicTap Tap(string topic)
    {
        _taps.Add(new TopicTap(Cluster, topic));
        return _taps[^1];
    }

    /// <summary>Starts <c>run</c> in this process, and waits until it is ready.</summary>
    public async Task<RunningTool> RunAsync(params string[] options)
    {
        RunningTool service = new(RunArguments(options));
        _services.Add(service);
        await service.AwaitReadinessAsync(true);
        return service;
    }

    public string[] RunArguments(params string[] options)
    {
        string[] topic = options.Contains("--topic") ? [] : ["--topic", Input];

        // These tests are about Kafka, so the model is the cheapest to fit.
        return
        [
            "run",
            "--bootstrap",
            Cluster.Properties.Bootstrap,
            .. topic,
            "--out-topic",
            Name,
            "--http",
            "127.0.0.1:0",
            "--broker-profile",
            Cluster.Profile.Name,
            "--connect-timeout",
            "60s",
            .. FaultRun.CheapModel,
            .. options,
        ];
    }

    /// <summary>Sends the key's next events, and returns when the broker has them.</summary>
    public void Send(string key, int events, int partition = 0, string topic = null)
    {
        for (int i = 0; i < events; i++)
        {
            _producer.Produce(
                new TopicPartition(topic ?? Input, partition),
                new() { Key = Encoding.UTF8.GetBytes(key), Value = EventPublisher.ToJson(Ledger.Next(key)) });
        }

        Assert.Equal(0, _producer.Flush(TimeSpan.FromSeconds(60)));
    }

    public Task SendAsync(string key, string value) =>
        SendAsync(new(Input, 0), Encoding.UTF8.GetBytes(key), value is null ? null : Encoding.UTF8.GetBytes(value));

    public Task SendAsync(TopicPartition place, byte[] key, byte[] value) =>
        _producer.ProduceAsync(place, new() { Key = key, Value = value });

    /// <summary>No consumer can fetch while the action runs.</summary>
    public async Task SendUnseenAsync(Action send)
    {
        Broker.Fail(KafkaRequest.Fetch, ErrorCode.NotLeaderForPartition, times: 10_000);
        await Task.Delay(200);
        send();
        Broker.StopFailing(KafkaRequest.Fetch);
    }

    /// <summary>Waits until every event after warm-up has its forecast, and checks their order and numbers.</summary>
    public async Task AwaitForecastsAsync()
    {
        await Until.TrueAsync(
            () => Ledger.Missing == 0,
            () => $"{Ledger}\n{string.Join("\n---\n", _services.Select(service => service.Log))}");
        Assert.Equal((0, 0), (Ledger.Misnumbered, Ledger.OutOfOrder));
    }

    public long Committed(int partition = 0)
    {
        using IConsumer<byte[], byte[]> reader = Cluster.CreateConsumer(Cluster.Properties.Reader(Name));
        return reader.Committed([new TopicPartition(Input, partition)], TimeSpan.FromSeconds(60))[0].Offset;
    }

    public async ValueTask DisposeAsync()
    {
        await Task.WhenAll(_services.Select(service => service.DisposeAsync().AsTask()));
        _taps.ForEach(tap => tap.Dispose());
        _producer.Dispose();
        if (Broker is null)
        {
            Dictionary<string, int> topics = await new TopicAdmin(Cluster, NullLogger.Instance).ListAsync([]);
            await Cluster.Admin.TellAsync(admin =>
                admin.DeleteTopicsAsync(topics.Keys.Where(topic => topic.StartsWith(Name, StringComparison.Ordinal))));
        }

        Cluster.Dispose();
        Broker?.Dispose();
    }
}
