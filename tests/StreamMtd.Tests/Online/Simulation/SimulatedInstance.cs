using StreamMtd.Online;

namespace StreamMtd.Tests.Online.Simulation;

/// <summary>One process: the real engine and checkpointer, over a producer whose topics deliver in order but at their own pace.</summary>
internal sealed class SimulatedInstance : IDurableLog, IDisposable
{
    private readonly SimulatedBroker _broker;
    private readonly TimeProvider _time;
    private readonly Random _random;
    private readonly Queue<(long Number, Action Store)>[] _topics =
    [
        [],
        [],
        [],
    ];
    private readonly Dictionary<string, Partition> _homes;

    public SimulatedInstance(SimulatedBroker broker, PipelineOptions options, TimeProvider time, Random random)
    {
        _broker = broker;
        _time = time;
        _random = random;
        _homes = broker
            .Input.SelectMany(log => log.Value.Select(item => (item?.Key, log.Key)))
            .Where(pair => pair.Item1 is not null)
            .Distinct()
            .ToDictionary();

        // A real fit fails the same way on the same window, and before any disorder a first fit has the same window after a crash.
        Pool.Fails = job =>
            job.Current is null
                ? (job.Window.Ends[^1].Nanoseconds - Streams.Epoch) / Streams.Second is < 25 and long second && second % 3 == 0
                : random.Next(3) == 0;
        Engine = new(StreamMtd.Online.Engine.Live(options, time, Pool));
        Checkpointer = new(Engine.Core, this);
        Engine.Output.Subscribe(batch => batch.SetAsides.ForEach(aside => Produce(0, () => broker.DeadLetters.Add(aside.Event))));
        Engine.Records.Subscribe(record =>
        {
            Assert.True(Positions.ContainsKey(_homes[record.Key]), "A record came from an old owner.");
            Produce(1, () => broker.Forecasts.AddRange(record is ForecastRecord forecast ? [forecast] : []));
        });
    }

    public DrivenEngine Engine { get; }

    public Checkpointer Checkpointer { get; }

    public ScriptedPool Pool { get; } = new() { Stalled = true };

    public Dictionary<Partition, long> Positions { get; } = [];

    public bool CommitsFail { get; set; }

    /// <summary>Breaks the contract, to show that the simulation notices.</summary>
    public bool ClaimsEarlyAcknowledgement { get; init; }

    public long Written { get; private set; }

    public long Acknowledged =>
        ClaimsEarlyAcknowledgement ? Written : _topics.Min(topic => topic.TryPeek(out var message) ? message.Number : Written);

    public void Assign(Partition partition)
    {
        Engine.Table.Assign(partition, _broker.Ends[partition]);
        Positions[partition] = _broker.Committed[partition];
        foreach (var ((home, key), snapshot) in _broker.Snapshots)
        {
            if (home == partition && snapshot is not null)
            {
                Engine.Restore(key, snapshot);
            }
        }
    }

    /// <summary>What is in flight lands before the next owner reads the snapshots, or is lost.</summary>
    public void Revoke(Partition partition, bool gracefully)
    {
        if (gracefully)
        {
            Checkpoint();
        }

        Engine.Revoke(partition);
        Positions.Remove(partition);
        Deliver(int.MaxValue);
    }

    public void Consume(Partition partition, int count)
    {
        List<InputItem> items = [];
        for (; count > 0 && Positions[partition] < _broker.Ends[partition]; count--)
        {
            long offset = Positions[partition]++;
            items.Add(new(_broker.Input[partition][offset], new(partition, offset)));
        }

        bool isCaughtUp = Positions[partition] == _broker.Ends[partition];
        Engine.Turn(new(items) { CaughtUp = isCaughtUp ? [(partition, _time.GetTimestamp())] : [] });
    }

    /// <summary>Lets up to that many messages of each topic arrive.</summary>
    public void Deliver(int most)
    {
        foreach (var topic in _topics)
        {
            for (int left = most == int.MaxValue ? most : _random.Next(most + 1); left > 0 && topic.TryDequeue(out var message); left--)
            {
                message.Store();
            }
        }
    }

    public void Checkpoint()
    {
        for (int round = 0; round < 2; round++)
        {
            for (Checkpointer.Begin(); !Checkpointer.IsIdle; Checkpointer.Poll())
            {
                Deliver(int.MaxValue);
            }
        }
    }

    public void WriteSnapshot(Partition home, string key, byte[] snapshot) => Produce(2, () => _broker.Snapshots[(home, key)] = snapshot);

    public bool TryCommit(IReadOnlyList<SourcePosition> next)
    {
        foreach (var position in CommitsFail ? [] : next)
        {
            Assert.True(Positions.ContainsKey(position.Partition), "An old owner committed.");
            _broker.Committed[position.Partition] = position.Offset;
        }

        return !CommitsFail;
    }

    public void Dispose() => Engine.Dispose();

    private void Produce(int topic, Action store) => _topics[topic].Enqueue((Written++, store));
}
