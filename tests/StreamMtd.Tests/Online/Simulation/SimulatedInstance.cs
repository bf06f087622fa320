using System.Text;
using StreamMtd.Ingest.Decoding;
using StreamMtd.Online;

namespace StreamMtd.Tests.Online.Simulation;

/// <summary>One process: the real decoder, engine and checkpointer, over outputs that deliver in order but at their own pace.</summary>
internal sealed class SimulatedInstance : IDurableLog, IDisposable
{
    public static readonly TimeSpan SessionTimeout = TimeSpan.FromSeconds(10);

    private readonly SimulatedBroker _broker;
    private readonly TimeProvider _time;
    private readonly Random _random;
    private readonly MessageDecoder _decoder = new(new());
    private readonly Queue<(long Number, Action Store)>[] _topics =
    [
        [],
        [],
        [],
    ];
    private readonly Queue<(AlertRecord Alert, TaskCompletionSource Delivery)> _receiver = [];

    public SimulatedInstance(SimulatedBroker broker, PipelineOptions options, TimeProvider time, Random random)
    {
        _broker = broker;
        _time = time;
        _random = random;
        Lease = new(SessionTimeout, time);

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
            Assert.True(record is AlertRecord || Engine.Table.Find(record.Key) is not null, "A record came from an old owner.");
            Produce(1, () => broker.Records.Add(record));
        });
        Engine.Output.Subscribe(batch =>
            batch.Inherited.SelectMany(key => key.Undelivered).Concat(batch.Alerts).ToList().ForEach(Post));
    }

    public DrivenEngine Engine { get; }

    public Checkpointer Checkpointer { get; }

    public Lease Lease { get; }

    public ScriptedPool Pool { get; } = new() { Stalled = true };

    public Dictionary<Partition, long> Positions { get; } = [];

    public bool CommitsFail { get; set; }

    public bool ClaimsEarlyAcknowledgement { get; init; }

    /// <summary>Whether the broker has refused a message, after which nothing more is acknowledged.</summary>
    public bool IsRefused { get; private set; }

    public bool IsOwner => Lease.IsHeld;

    public long Written { get; private set; }

    public long Acknowledged =>
        ClaimsEarlyAcknowledgement ? Written : _topics.Min(topic => topic.TryPeek(out var message) ? message.Number : Written);

    public void Assign(Partition partition)
    {
        Engine.Table.Assign(partition, new() { EndOffset = _broker.Ends[partition] });
        Positions[partition] = _broker.Committed[partition];
        foreach (var (home, name, snapshot) in _broker.Read(partition))
        {
            Engine.Core.Saved.Restore(home, name, snapshot);
        }

        // No alert here is history, so receivers must hear of every one.
        Engine.Table.Find(partition).HistoryEnd = long.MinValue;
        Engine.Poll();
    }

    /// <summary>What is in flight lands before the next owner reads the snapshots, or is lost.</summary>
    public void Revoke(Partition partition, bool gracefully)
    {
        if (gracefully)
        {
            Checkpoint(leaving => leaving == partition);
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
            var message = _broker.Input[partition][offset];
            var decoded = _decoder.Decode(Encoding.UTF8.GetBytes(message.Event.Key), message.Value, isTombstone: false, null);
            items.Add(new(decoded.Outcome == DecodeOutcome.Event ? decoded.Event : null, new(partition, offset)));
            if (decoded.Outcome != DecodeOutcome.Event)
            {
                Produce(0, () => _broker.DeadLetters.Add(message.Event));
            }
        }

        bool isCaughtUp = Positions[partition] == _broker.Ends[partition];
        Engine.Turn(new(items) { CaughtUp = isCaughtUp ? [(partition, _time.GetTimestamp())] : [] });
    }

    /// <summary>Lets up to that many messages of each topic arrive.</summary>
    public void Deliver(int most)
    {
        foreach (var topic in _topics)
        {
            for (int left = most == int.MaxValue ? most : _random.Next(most + 1); left > 0 && topic.TryPeek(out var message); left--)
            {
                if (message.Store is null)
                {
                    IsRefused = true;
                    break;
                }

                topic.Dequeue().Store();
            }
        }
    }

    /// <summary>Lets up to that many alert records reach a person.</summary>
    public void Notify(int most)
    {
        for (; most > 0 && _receiver.TryDequeue(out var next); most--)
        {
            _broker.Received.Add((next.Alert.Id, next.Alert.State));
            next.Delivery.SetResult();
        }

        Engine.Core.Outbox.RemoveDelivered();
    }

    /// <summary>The few round trips after which all that has been begun is on the broker. It begins no checkpoint.</summary>
    public void Settle()
    {
        for (int trip = 0; trip < 4; trip++)
        {
            Checkpointer.Poll();
            Deliver(int.MaxValue);
        }
    }

    public void Checkpoint(Func<Partition, bool> covers)
    {
        for (Checkpointer.Restart(covers); !Checkpointer.IsIdle && !IsRefused; Checkpointer.Poll())
        {
            Deliver(int.MaxValue);
        }
    }

    public void WriteSnapshot(Partition home, string key, byte[] snapshot) =>
        Produce(2, snapshot?.Length > _broker.MessageBytesMax ? null : () => _broker.Append(home, key, snapshot));

    public bool TryCommit(IReadOnlyList<SourcePosition> next)
    {
        foreach (var position in CommitsFail ? [] : next)
        {
            Assert.True(Positions.ContainsKey(position.Partition), "An old owner committed.");
            _broker.Committed[position.Partition] = position.Offset;
            _broker.Commits++;
        }

        return !CommitsFail;
    }

    public void Dispose()
    {
        Engine.Dispose();
        _decoder.Dispose();
    }

    private void Post(AlertRecord alert)
    {
        var delivery = new TaskCompletionSource();
        _receiver.Enqueue((alert, delivery));
        Engine.Core.Outbox.Add(alert, delivery.Task);
    }

    private void Produce(int topic, Action store) => _topics[topic].Enqueue((Written++, store));
}
