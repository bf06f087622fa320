using Microsoft.Extensions.Time.Testing;
using StreamMtd.Ingest.Kafka;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Tests.Online.Simulation;

/// <summary>One seed's options, and the order of its work and faults.</summary>
internal sealed class Schedule
{
    private const int Steps = 400;

    private static readonly Partition[] Partitions = [new("events", 0), new("events", 1)];

    private readonly Random _random;
    private readonly Trouble _trouble;
    private readonly FakeTimeProvider _time = new(new DateTimeOffset(2024, 1, 1, 0, 0, 0, TimeSpan.Zero));
    private readonly PipelineOptions _options;
    private readonly SimulatedInput _input;
    private readonly SimulatedBroker _broker;
    private readonly SimulatedInstance[] _instances;
    private readonly RefusalCount _refusals = new();

    public Schedule(int seed, Trouble trouble)
    {
        _random = new(seed);
        _trouble = trouble;
        _options = ScriptedPool.Small with
        {
            LatenessSeconds = _random.Next(3) == 0 ? 3 : 0,
            Timing = new() { Ties = _random.Next(4) == 0 ? TieRule.Spread : TieRule.Merge },
            InitialModel = trouble == Trouble.QuietKeys ? ScriptedPool.Posterior : null,
            IdleSeconds = trouble == Trouble.Alerts ? 3000 : null,
            // A silence would have the keys saved again, and so hide a stale snapshot.
            Alerts = (trouble == Trouble.WokenOwner ? AlertOptions.None : new()) with
            {
                Detectors = trouble switch
                {
                    Trouble.HugeKey => [new("hoard", key => key == SimulatedInput.HugeKey ? new Hoarder() : null)],
                    Trouble.Alerts => [new("pause", _ => new PauseDetector())],
                    _ => [],
                },
            },
        };
        _input = new(trouble, _random);
        _broker = new(Partitions.ToDictionary(partition => partition, _input.Make), _time)
        {
            MessageBytesMax = trouble == Trouble.Refusal ? 100 : 1_000_000,
        };
        _instances = [Start(), Start()];
        Array.ForEach(Partitions, _instances[0].Assign);
    }

    public int Crashes { get; private set; }

    public long Repeats { get; private set; }

    /// <summary>Set when the service has given up.</summary>
    public string Advice { get; private set; }

    public void Run()
    {
        if (_trouble == Trouble.MovedKey)
        {
            Complete(Partitions[0]);
        }

        for (int step = 0; step < Steps && Advice is null; step++)
        {
            Step(_random.Next(_instances.Length), Partitions[_random.Next(Partitions.Length)]);
            if (_trouble == Trouble.WokenOwner && step == Steps / 3)
            {
                FreezeAndWake();
            }
        }

        if (Advice is null)
        {
            Array.ForEach(Partitions, Complete);
            PassNight();
            new SimulationChecks(_broker, _options, _trouble).Run();
        }
    }

    private SimulatedInstance Start() =>
        new(_broker, _options, _time, _random) { ClaimsEarlyAcknowledgement = _trouble == Trouble.BrokenContract };

    private SimulatedInstance OwnerOf(Partition partition) => _instances.Single(instance => instance.Positions.ContainsKey(partition));

    private void Step(int index, Partition partition)
    {
        var instance = _instances[index];
        var owner = OwnerOf(partition);
        switch (_random.Next(100))
        {
            case < 20:
                Produce(partition, _random.Next(12));
                break;
            case < 45:
                owner.Consume(partition, _random.Next(20));
                break;
            case < 60:
                instance.Deliver(_random.Next(2) == 0 ? 3 : 40);
                instance.Notify(_random.Next(3));
                break;
            case < 70 when instance.Pool.Pending.Count > 0:
                instance.Pool.Finish(_random.Next(instance.Pool.Pending.Count));
                break;
            case < 82:
                instance.CommitsFail = _random.Next(5) == 0;
                instance.Checkpointer.Begin(everyKey: _random.Next(5) == 0);
                break;
            case < 92:
                Pass(_random.NextDouble() * 3);
                break;
            case < 94:
                long position = owner.Positions[partition];
                owner.Positions[partition] = _random.NextInt64(Math.Min(_broker.Committed[partition], position), position + 1);
                break;
            case < 97:
                SettleAlerts(owner);
                owner.Revoke(partition, gracefully: _random.Next(2) == 0);
                instance.Assign(partition);
                break;
            default:
                Crash(index);
                break;
        }

        _instances[index].Engine.Poll();
        _instances[index].Checkpointer.Poll();
        if (_instances[index].IsRefused)
        {
            Advice = _refusals.Add(Confluent.Kafka.ErrorCode.MsgSizeTooLarge, _broker.Commits);
            Crash(index);
        }
    }

    private void Produce(Partition partition, int count)
    {
        long end = Math.Min(
            _broker.Input[partition].Length - (partition.Number == 0 ? _input.Withheld : 0),
            _broker.Ends[partition] + count);
        _broker.Ends[partition] = end;
    }

    private void Pass(double seconds)
    {
        for (; seconds > 0; seconds -= 5)
        {
            _time.Advance(TimeSpan.FromSeconds(Math.Min(seconds, 5)));
            Array.ForEach(_instances, instance => instance.Lease.Renew());
        }
    }

    // A crash in the moment between an alert and its snapshot is the one gap that the docs allow.
    private void SettleAlerts(SimulatedInstance instance)
    {
        if (_trouble == Trouble.Alerts)
        {
            instance.Settle();
        }
    }

    private void Crash(int index)
    {
        using var dead = _instances[index];
        SettleAlerts(dead);
        dead.Deliver(5);
        Replace(index);
    }

    private void Replace(int index)
    {
        var gone = _instances[index];
        Crashes++;
        Repeats += gone.Engine.Counts.Repeats;
        _instances[index] = Start();
        foreach (var partition in gone.Positions.Keys)
        {
            _instances[_random.Next(_instances.Length)].Assign(partition);
        }
    }

    /// <summary>One that wakes early still has snapshots in flight. One that wakes late has changed keys to save.</summary>
    private void FreezeAndWake()
    {
        Partition partition = Partitions[0];
        using var frozen = OwnerOf(partition);
        bool wakesEarly = _random.Next(2) == 0;
        frozen.CommitsFail = true;
        frozen.Settle();
        Produce(partition, 10);
        frozen.Consume(partition, int.MaxValue);
        frozen.Deliver(int.MaxValue);
        if (wakesEarly)
        {
            frozen.Checkpointer.Begin();
        }

        Replace(Array.IndexOf(_instances, frozen));
        Produce(partition, 60);
        Work(partition, seconds: wakesEarly ? 30 : 240);
        frozen.Lease.Renew();
        frozen.Checkpointer.Begin();
        frozen.Settle();
        Work(partition, seconds: 600);
        _broker.Compact();
        Crash(Array.IndexOf(_instances, OwnerOf(partition)));
    }

    private void Work(Partition partition, double seconds, double step = 30)
    {
        var owner = OwnerOf(partition);
        owner.CommitsFail = false;
        for (; seconds > 0; seconds -= step)
        {
            Pass(step);
            owner.Consume(partition, int.MaxValue);
            while (owner.Pool.Pending.Count > 0)
            {
                owner.Pool.Finish();
                owner.Engine.Poll();
            }

            owner.Notify(int.MaxValue);
            owner.Checkpointer.Begin();
            owner.Settle();
        }
    }

    /// <summary>The faults stop, and the rest of the input arrives.</summary>
    private void Complete(Partition partition)
    {
        _broker.Ends[partition] = _broker.Input[partition].Length;
        Work(partition, seconds: 8, step: 1);
        OwnerOf(partition).Checkpoint(_ => true);
        OwnerOf(partition).Settle();
    }

    private void PassNight()
    {
        // The quiet keys are on the first partition, which goes last so that their ticks are the ones that are counted.
        foreach (var partition in _trouble is Trouble.QuietKeys or Trouble.Alerts ? Enumerable.Reverse(Partitions) : [])
        {
            Work(partition, seconds: 4000, step: 400);
            _broker.Records.RemoveAll(record => record is TickRecord);
            Work(partition, seconds: 4, step: 0.5);
        }

        Array.ForEach(_instances, instance => instance.Notify(int.MaxValue));
    }

    private sealed class Hoarder : IDetector
    {
        public byte[] Save() => new byte[1_100_000];
    }

    /// <summary>Fires by the clock alone, so reading the same events again does not bring its alert back.</summary>
    private sealed class PauseDetector : IDetector
    {
        public void OnCount(EventTime time, double count, Alarm alarm) => alarm.Resolve(time, "It is back.");

        public void OnQuiet(in QuietPeriod quiet, Alarm alarm) => alarm.Fire(quiet.Now, quiet.Since, "It has paused.");
    }
}
