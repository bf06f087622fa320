using Confluent.Kafka;
using Microsoft.Extensions.Logging.Abstractions;
using StreamMtd.Hosting;
using StreamMtd.Ingest;
using StreamMtd.Ingest.Kafka;

namespace StreamMtd.Tests.Support.Rig;

/// <summary>Instances of <c>run</c>, as processes, that are killed, joined and cut off while events keep coming.</summary>
internal sealed class FaultRun : IAsyncDisposable
{
    private const string Topic = "events";
    private const int Keys = 8;

    private readonly EmbeddedBroker _broker;
    private readonly Cluster _cluster;
    private readonly Random _random;
    private readonly TopicTap _tap;
    private readonly List<ToolProcess> _instances = [];
    private readonly CancellationTokenSource _feeding = new();
    private readonly Task _feeder;

    private FaultRun(EmbeddedBroker broker, Cluster cluster, int seed)
    {
        _broker = broker;
        _cluster = cluster;
        _random = new Random(seed);
        Ledger = new Ledger(seed);
        _tap = new TopicTap(cluster, "streammtd.forecasts", Ledger.Observe);
        _feeder = Task.Factory.StartNew(Feed, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    public static IReadOnlyList<string> CheapModel { get; } = ["--family", "burr", "--lags", "2", "--threads", "2"];

    public Ledger Ledger { get; }

    private string Logs => string.Join("\n---\n", _instances.Select(instance => instance.Log));

    public static async Task<FaultRun> BeginAsync(int seed)
    {
        EmbeddedBroker broker = new();
        return new(
            broker,
            await Cluster.ConnectAsync(
                new(broker.Address, new Dictionary<string, string>()),
                TimeSpan.FromSeconds(60),
                NullLogger.Instance,
                default),
            seed);
    }

    /// <summary>Kills come while joining, restoring, catching up, refitting and saving.</summary>
    public async Task KillAsync(int times)
    {
        for (int kill = 0; kill < times; kill++)
        {
            ToolProcess instance = Start();
            if (kill % 5 != 4)
            {
                await instance.AwaitLogAsync("Reading");
            }

            await Task.Delay(_random.Next(2500));
            instance.Kill();
        }

        Start();
    }

    /// <summary>A second and a third instance join. Then one leaves, and one is killed.</summary>
    public async Task JoinAndLeaveAsync()
    {
        ToolProcess first = Start();
        await AwaitProgressAsync();
        ToolProcess second = Start();
        await second.AwaitLogAsync("Reading");
        await Start().AwaitLogAsync("Reading");
        await AwaitProgressAsync();
        if (await first.StopAsync() != 0)
        {
            throw new InvalidOperationException($"An instance failed as it left:\n{first.Log}");
        }

        await AwaitProgressAsync();
        second.Kill();
    }

    /// <summary>An instance stands still until another has taken its partitions, and then wakes up with stale state.</summary>
    public async Task FreezeAsync()
    {
        ToolProcess frozen = Start();
        await AwaitProgressAsync();
        await frozen.SignalAsync("STOP");
        await Start().AwaitLogAsync("Reading");
        await Task.Delay(2000);
        await frozen.SignalAsync("CONT");
        await frozen.AwaitLogAsync("resume from the last checkpoint");
    }

    public async Task BreakBrokerAsync(int rounds)
    {
        Start();
        Func<Task>[] faults =
        [
            () => ForAsync(1 + _random.Next(4500), _broker.GoDown, _broker.ComeUp),
            () => FailAsync(KafkaRequest.Produce, ErrorCode.NotEnoughReplicas),
            () => FailAsync(KafkaRequest.Produce, ErrorCode.Local_Transport),
            () => FailAsync(KafkaRequest.OffsetCommit, ErrorCode.NotCoordinatorForGroup),
            () => FailAsync(KafkaRequest.Fetch, ErrorCode.NotLeaderForPartition),
            () => FailAsync(KafkaRequest.Heartbeat, ErrorCode.UnknownMemberId),
            () => ForAsync(1000, () => _broker.DelayReplies(TimeSpan.FromMilliseconds(300)), () => _broker.DelayReplies(TimeSpan.Zero)),
        ];
        foreach (Func<Task> fault in Enumerable.Repeat(faults, rounds).SelectMany(round => round))
        {
            await AwaitProgressAsync();
            await fault();
        }
    }

    /// <summary>Stops the events, and waits for their forecasts.</summary>
    public async Task FinishAsync()
    {
        await AwaitProgressAsync();
        await _feeding.CancelAsync();
        await _feeder;
        await Until.TrueAsync(() => Ledger.Missing == 0, () => $"{Ledger}\n{Logs}");
    }

    public async ValueTask DisposeAsync()
    {
        _instances.ForEach(instance => instance.Dispose());
        await _feeding.CancelAsync();
        await _feeder.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _feeding.Dispose();
        _tap.Dispose();
        _cluster.Dispose();
        _broker.Dispose();
    }

    private static async Task ForAsync(int milliseconds, Action begin, Action end)
    {
        begin();
        await Task.Delay(milliseconds);
        end();
    }

    private Task FailAsync(KafkaRequest request, ErrorCode error) =>
        ForAsync(1200, () => _broker.Fail(request, error, times: 6), () => _broker.StopFailing(request));

    private ToolProcess Start()
    {
        _instances.Add(
            new([
                "run",
                "--bootstrap",
                _broker.Address,
                "--topic",
                Topic,
                "--http",
                "off",
                "--connect-timeout",
                "60s",
                "--snapshot-every",
                "1s",
                "--refit-every",
                "300",
                .. CheapModel,
            ]));
        return _instances[^1];
    }

    // Until every event sent by now has had time to come back, and some have.
    private Task AwaitProgressAsync()
    {
        int due = Math.Max(Ledger.Due, Ledger.Forecasts + 1);
        return Until.TrueAsync(
            () => _feeder.Exception is { } stopped ? throw stopped : Ledger.Forecasts >= due,
            () => $"{Ledger}\n{Logs}");
    }

    // A few hundred a second, so that the embedded broker keeps every one that is still needed.
    private void Feed()
    {
        using EventPublisher publisher = new(_cluster, Topic, CancellationToken.None);
        while (!_feeding.Token.WaitHandle.WaitOne(20))
        {
            for (int key = 0; key < Keys; key++)
            {
                publisher.Send(Ledger.Next($"key-{key}"));
            }

            // With one event of a key in flight at a time, no retry can put the input itself out of order.
            publisher.Flush();
        }
    }
}
