using System.Diagnostics;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Bench;

/// <summary>The live engine alone, with default options, so that no cost of Kafka's hides what quiet keys take.</summary>
internal sealed class QuietKeysStudy : Study
{
    private const int QuietKeys = 10_000;
    private const int EventsPerTurn = 256;

    private static readonly Partition Home = new("events", 0);

    public override string Name => "quiet-keys";

    public override string Summary => "a busy key's speed alone, and beside 10,000 keys that have been quiet for eight hours";

    public override Task RunAsync(BenchContext bench)
    {
        using BusyKey alone = new(quietKeys: 0);
        using BusyKey beside = new(QuietKeys);

        // Short spells in turn see the same machine. The checks that fall due in the other's spell are all paid for in its own.
        for (int spell = 0; spell < (bench.Quick ? 20 : 120); spell++)
        {
            alone.Run(TimeSpan.FromSeconds(0.1));
            beside.Run(TimeSpan.FromSeconds(0.1));
        }

        BenchContext.Table(
            ["quiet keys", "events a second", "÷ alone"],
            [
                ["0", $"{alone.Rate:N0}", "1"],
                [$"{QuietKeys:N0}", $"{beside.Rate:N0}", $"{beside.Rate / alone.Rate:F3}"],
            ]);
        return Task.CompletedTask;
    }

    private sealed class BusyKey : IDisposable
    {
        private readonly DrivenEngine _engine = new(Engine.Live(new(), TimeProvider.System, new FullKey.CopyingPool()));
        private readonly InputItem[] _items = new InputItem[EventsPerTurn];
        private readonly Stopwatch _worked = new();
        private readonly Random _random = new(1);
        private EventTime _time = FullKey.LastEvent;
        private long _offset;

        public BusyKey(int quietKeys)
        {
            _engine.Table.Assign(Home);
            _engine.Restore("busy", FullKey.Snapshot(Home));
            byte[] quiet = FullKey.Snapshot(Home, TimeSpan.FromHours(8));
            for (int key = 0; key < quietKeys; key++)
            {
                _engine.Restore($"quiet-{key}", quiet);
            }
        }

        public double Rate => _offset / _worked.Elapsed.TotalSeconds;

        public void Run(TimeSpan span)
        {
            TimeSpan until = _worked.Elapsed + span;
            for (_worked.Start(); _worked.Elapsed < until;)
            {
                foreach (ref InputItem item in _items.AsSpan())
                {
                    _time = _time.AddSeconds(-Math.Log(1 - _random.NextDouble()));
                    item = new(new("busy", _time), new(Home, _offset++));
                }

                _engine.Turn(new(_items) { HasMore = true, CaughtUp = [(Home, Stopwatch.GetTimestamp())] });
            }

            _worked.Stop();
        }

        public void Dispose() => _engine.Dispose();
    }
}
