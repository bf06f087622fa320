using StreamMtd.Model;
using StreamMtd.Online;
using StreamMtd.Web;

namespace StreamMtd.Bench;

/// <summary>
/// The live engine, its checkpoints and the dashboard, on a simulated clock. Fifty keys work by day, ten new ones come each hour for
/// 150 events, a key is forgotten after a day, and the process crashes every 31 hours. Refits copy a real model.
/// </summary>
internal sealed class SoakStudy : Study
{
    private const int MinutesPerDay = 24 * 60;

    public override string Name => "soak";

    public override string Summary => "memory and holes over 30 simulated days of key churn, nights and crashes";

    public override Task RunAsync(BenchContext bench)
    {
        using Soak soak = new();
        List<string[]> rows = [];
        for (int minute = 1; minute <= (bench.Quick ? 5 : 30) * MinutesPerDay; minute++)
        {
            soak.PassMinute(minute);
            if (minute % (5 * MinutesPerDay) == 0)
            {
                rows.Add([$"{minute / MinutesPerDay}", .. soak.Describe()]);
            }
        }

        BenchContext.Table(["day", "events", "crashes", "keys", "snapshots", "live heap MB", "holes"], rows);
        return Task.CompletedTask;
    }

    private sealed class Soak : TimeProvider, IDurableLog, IDisposable
    {
        private const int CrashEveryMinutes = (31 * 60) + 7;
        private const int CheckpointEveryMinutes = 30;

        private static readonly Partition Home = new("events", 0);
        private static readonly PipelineOptions Options = new() { IdleSeconds = 86_400, TickSeconds = 600 };

        private readonly Dictionary<string, byte[]> _snapshots = [];
        private readonly Dictionary<string, long> _lastSeq = [];
        private readonly List<InputItem> _uncommitted = [];
        private readonly Random _random = new(1);
        private DateTimeOffset _now = new(2024, 1, 1, 0, 0, 0, TimeSpan.Zero);
        private DrivenEngine? _engine;
        private Checkpointer? _checkpointer;
        private long _offset;
        private long _holes;
        private int _crashes = -1;

        public Soak() => Restart();

        public override long TimestampFrequency => TimeSpan.TicksPerSecond;

        public long Written => 0;

        public long Acknowledged => 0;

        public bool IsOwner => true;

        public override long GetTimestamp() => _now.Ticks;

        public override DateTimeOffset GetUtcNow() => _now;

        public void PassMinute(int minute)
        {
            EventTime start = EventTime.From(_now);
            _now = _now.AddMinutes(1);
            IEnumerable<string> steady = _now.Hour is >= 6 and < 22 ? Enumerable.Range(0, 50).Select(key => $"steady-{key}") : [];
            IEnumerable<string> passing = Enumerable.Range(minute / 6, 25).Select(key => $"passing-{key}");
            InputItem[] items =
            [
                .. steady
                    .Concat(passing)
                    .Select(key => new InputItem(new(key, start.AddSeconds(60 * _random.NextDouble())), new(Home, _offset++))),
            ];
            _uncommitted.AddRange(items);
            _engine!.Turn(new(items) { CaughtUp = [(Home, GetTimestamp())] });
            _engine.Poll();
            if (minute % CheckpointEveryMinutes == 0)
            {
                _checkpointer!.Begin();
            }

            _checkpointer!.Poll();
            if (minute % CrashEveryMinutes == 0)
            {
                Restart();
            }
        }

        // The heap is given without the snapshots, which a broker would hold.
        public string[] Describe() =>
            [
                $"{_offset:N0}",
                $"{_crashes}",
                $"{_engine!.Counts.Keys}",
                $"{_snapshots.Count}",
                $"{(GC.GetTotalMemory(true) - _snapshots.Values.Sum(snapshot => (long)snapshot.Length)) / 1e6:F1}",
                $"{_holes}",
            ];

        public void WriteSnapshot(Partition home, string key, byte[]? snapshot)
        {
            if (snapshot is null)
            {
                _snapshots.Remove(key);
                _lastSeq.Remove(key);
            }
            else
            {
                _snapshots[key] = snapshot;
            }
        }

        public bool TryCommit(IReadOnlyList<SourcePosition> next)
        {
            _uncommitted.RemoveAll(item => item.Position!.Value.Offset < next[0].Offset);
            return true;
        }

        public void Dispose() => _engine?.Dispose();

        private void Restart()
        {
            _crashes++;
            _engine?.Dispose();
            _engine = new(Engine.Live(Options, this, new FullKey.CopyingPool()));
            _checkpointer = new(_engine.Core, this);
            Dashboard dashboard = new();
            _engine.Output.Subscribe(batch =>
            {
                batch.Samples.ForEach(dashboard.Observe);
                batch.Records.ForEach(dashboard.Observe);
                batch.Forgotten.ToList().ForEach(dashboard.Forget);
                batch.Records.ForEach(CountHoles);
            });
            _engine.Table.Assign(Home);
            foreach ((string key, byte[] snapshot) in _snapshots)
            {
                _engine.Restore(key, snapshot);
            }

            _engine.Turn(new(_uncommitted));
        }

        private void CountHoles(StreamRecord record)
        {
            if (record is ForecastRecord forecast)
            {
                long last = _lastSeq.GetValueOrDefault(forecast.Key, forecast.Seq);
                _holes += forecast.Seq > last + 1 ? 1 : 0;
                _lastSeq[forecast.Key] = Math.Max(last, forecast.Seq);
            }
        }
    }
}
