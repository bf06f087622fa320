using Microsoft.Extensions.Time.Testing;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Tests.Online.Simulation;

/// <summary>
/// One seed's input, options and faults: crashes, rebalances, repeats, slow sinks, failed commits, and refits that stall or fail.
/// </summary>
internal sealed class Schedule
{
    private const int Steps = 400;
    private static readonly Partition[] Partitions = [new("events", 0), new("events", 1)];

    private readonly Random _random;
    private readonly bool _breaksContract;
    private readonly FakeTimeProvider _time = new(new DateTimeOffset(2024, 1, 1, 0, 0, 0, TimeSpan.Zero));
    private readonly PipelineOptions _options;
    private readonly SimulatedBroker _broker;
    private readonly SimulatedInstance[] _instances;

    public Schedule(int seed, bool breaksContract = false)
    {
        _random = new(seed);
        _breaksContract = breaksContract;
        _options = ScriptedPool.Small with
        {
            LatenessSeconds = _random.Next(3) == 0 ? 3 : 0,
            Timing = new() { Ties = _random.Next(4) == 0 ? TieRule.Spread : TieRule.Merge },
        };
        _broker = new(Partitions.ToDictionary(partition => partition, MakeInput));
        _instances = [Start(), Start()];
        Array.ForEach(Partitions, _instances[0].Assign);
    }

    public int Crashes { get; private set; }

    public long Repeats { get; private set; }

    public void Run()
    {
        for (int step = 0; step < Steps; step++)
        {
            Step(_random.Next(_instances.Length), Partitions[_random.Next(Partitions.Length)]);
        }

        Recover();
        Check();
    }

    private SimulatedInstance Start() => new(_broker, _options, _time, _random) { ClaimsEarlyAcknowledgement = _breaksContract };

    private SimulatedInstance OwnerOf(Partition partition) => _instances.Single(instance => instance.Positions.ContainsKey(partition));

    /// <summary>
    /// Two keys on a clock coarse enough for ties, with some stamps out of order, a few wild, and some unreadable messages.
    /// </summary>
    private StreamEvent?[] MakeInput(Partition partition)
    {
        var events = Streams.Interleave([
            .. "ab".Select(key =>
                Streams
                    .Poisson(110, seed: _random.Next())
                    .Select(stamp => stamp - (stamp % (Streams.Second / 10)))
                    .Of($"{key}{partition.Number}")),
        ]);
        return
        [
            .. events.Select(
                (item, index) =>
                    (index > 80 && index < 200 ? _random.Next(60) : -1) switch
                    {
                        0 => (StreamEvent?)null,
                        1 or 2 => item with { Time = item.Time.AddSeconds(-2) },
                        3 when index % 8 == 0 => item with { Time = item.Time.AddSeconds(1e8 + (index * 1e5)) },
                        _ => item,
                    }),
        ];
    }

    private void Step(int index, Partition partition)
    {
        var instance = _instances[index];
        var owner = OwnerOf(partition);
        switch (_random.Next(100))
        {
            case < 20:
                _broker.Ends[partition] = Math.Min(_broker.Input[partition].Length, _broker.Ends[partition] + _random.Next(12));
                break;
            case < 45:
                owner.Consume(partition, _random.Next(20));
                break;
            case < 60:
                instance.Deliver(_random.Next(2) == 0 ? 3 : 40);
                break;
            case < 70 when instance.Pool.Pending.Count > 0:
                instance.Pool.Finish(_random.Next(instance.Pool.Pending.Count));
                break;
            case < 82:
                instance.CommitsFail = _random.Next(5) == 0;
                instance.Checkpointer.Begin(everyKey: _random.Next(5) == 0);
                break;
            case < 92:
                _time.Advance(TimeSpan.FromSeconds(_random.NextDouble() * 3));
                break;
            case < 94:
                owner.Positions[partition] = _random.NextInt64(
                    Math.Min(_broker.Committed[partition], owner.Positions[partition]),
                    owner.Positions[partition] + 1);
                break;
            case < 97:
                owner.Revoke(partition, gracefully: _random.Next(2) == 0);
                instance.Assign(partition);
                break;
            default:
                Crash(index);
                break;
        }

        _instances[index].Engine.Poll();
        _instances[index].Checkpointer.Poll();
    }

    private void Crash(int index)
    {
        using var dead = _instances[index];
        dead.Deliver(5);
        Crashes++;
        Repeats += dead.Engine.Counts.Repeats;
        _instances[index] = Start();
        foreach (var partition in dead.Positions.Keys)
        {
            _instances[_random.Next(_instances.Length)].Assign(partition);
        }
    }

    /// <summary>The faults stop, and the rest of the input arrives.</summary>
    private void Recover()
    {
        foreach (var partition in Partitions)
        {
            var owner = OwnerOf(partition);
            _broker.Ends[partition] = _broker.Input[partition].Length;
            owner.CommitsFail = false;
            for (int turn = 0; turn < 30; turn++)
            {
                owner.Consume(partition, int.MaxValue);
                owner.Engine.Poll();
                while (owner.Pool.Pending.Count > 0)
                {
                    owner.Pool.Finish();
                }

                _time.Advance(TimeSpan.FromSeconds(0.5));
            }

            owner.Checkpoint();
            owner.Deliver(int.MaxValue);
        }
    }

    private void Check()
    {
        Assert.Equal(_broker.Ends, _broker.Committed);
        foreach (var sent in _broker.Input.Values.SelectMany(log => log.OfType<StreamEvent>()).GroupBy(item => item.Key))
        {
            var forecasts = _broker.Forecasts.Where(record => record.Key == sent.Key).ToArray();
            long[] seqs = [.. forecasts.Select(record => record.Seq).Distinct().Order()];
            Assert.True(seqs.Length > 20, $"Only {seqs.Length} forecasts came for {sent.Key}.");
            Assert.True(seqs[^1] - seqs[0] == seqs.Length - 1, $"The seq of {sent.Key} has a hole: {string.Join(' ', seqs)}.");

            var kept = forecasts.Select(record => record.Time).ToHashSet();
            long warmedUp = kept.Min(time => time.Nanoseconds);
            Assert.Empty(
                sent.Where(item => item.Time.Nanoseconds > warmedUp && !kept.Contains(item.Time) && !_broker.DeadLetters.Contains(item))
                    .ToArray());

            // Where the clock releases held events, a restart may number them differently. Elsewhere a repeated seq is the same event.
            if (_options is { LatenessSeconds: 0, Timing.Ties: TieRule.Merge })
            {
                Assert.Equal(seqs.Length, forecasts.Select(record => (record.Seq, record.Time, record.Wait)).Distinct().Count());
            }
        }
    }
}
