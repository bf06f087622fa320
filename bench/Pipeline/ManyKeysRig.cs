using StreamMtd.Model;
using StreamMtd.Online;
using StreamMtd.Web;

namespace StreamMtd.Bench.Pipeline;

/// <summary>
/// A live engine and dashboard with default options and many keys, restored with full windows,
/// whose records and snapshots go as bytes to a sink that is
/// always as far behind as its queue allows. A refit copies its window and swaps in a copy of a real model, but samples nothing.
/// </summary>
internal sealed class ManyKeysRig : IDurableLog, IDisposable
{
    private const int UnacknowledgedMax = 50_000;
    private const long UnacknowledgedBytesMax = 32 << 20;
    private const int EventsPerCheckpoint = 500_000;

    private static readonly Partition Home = new("events", 0);
    private static readonly PipelineOptions Options = new();
    private static readonly Lazy<(byte[] Snapshot, SavedModel Model, EventTime Last, long Offset)> Template = new(WarmOneKey);

    private readonly DrivenEngine _engine;
    private readonly Checkpointer _checkpointer;
    private readonly Queue<byte[]> _unacknowledged = [];
    private readonly StreamEvent[] _latest;
    private readonly List<InputItem> _batch = [];
    private readonly Random _random = new(1);
    private long _unacknowledgedBytes;
    private long _offset = Template.Value.Offset;

    public ManyKeysRig(int keys)
    {
        RecordWriter writer = new();
        _engine = new(Engine.Live(Options, TimeProvider.System, new CopyingPool()));
        _checkpointer = new(_engine.Core, this);
        _engine.Records.Subscribe(record => Send(writer.Write(record).ToArray()));
        _engine.Records.Subscribe(new Dashboard().Observe);
        _engine.Table.Assign(Home);
        _latest = [.. Enumerable.Range(0, keys).Select(key => new StreamEvent($"key-{key}", Template.Value.Last))];
        Array.ForEach(_latest, latest => _engine.Restore(latest.Key, Template.Value.Snapshot));
    }

    public static int SnapshotBytes => Template.Value.Snapshot.Length;

    public EngineCounts Counts => _engine.Counts;

    public int Commits { get; private set; }

    public long Written { get; private set; }

    public long Acknowledged => Written - _unacknowledged.Count;

    public void Feed(int events)
    {
        for (int i = 0; i < events; i++)
        {
            ref StreamEvent latest = ref _latest[_random.Next(_latest.Length)];
            latest = latest with { Time = latest.Time.AddSeconds(-Math.Log(1 - _random.NextDouble())) };
            _batch.Add(new(latest, new SourcePosition(Home, _offset++)));
            if (_offset % 100 == 0)
            {
                _engine.Turn(new(_batch));
                _batch.Clear();
                _checkpointer.Poll();
            }

            if (_offset % EventsPerCheckpoint == 0)
            {
                _checkpointer.Begin();
            }
        }
    }

    public void WriteSnapshot(Partition home, string key, byte[]? snapshot) => Send(snapshot ?? []);

    public bool TryCommit(IReadOnlyList<SourcePosition> next) => ++Commits > 0;

    public void Dispose() => _engine.Dispose();

    private static (byte[], SavedModel, EventTime, long) WarmOneKey()
    {
        const int Events = 2700;
        using DrivenEngine engine = new(Engine.Live(Options, TimeProvider.System));
        engine.Table.Assign(Home);
        Random random = new(1);
        EventTime time = EventTime.FromSeconds(1.7e9);
        for (int i = 0; i < Events; i++)
        {
            engine.Accept(new("key", time = time.AddSeconds(-Math.Log(1 - random.NextDouble()))), new SourcePosition(Home, i));
            for (engine.Poll(); engine.Table.Find("key")!.Model.Plan.IsUnderWay; engine.Poll())
            {
                Thread.Sleep(1);
            }
        }

        KeyState key = engine.Table.Find("key")!;
        return (engine.Core.Snapshot(key), SavedModel.Of(key.Model.Model!), time, Events);
    }

    private void Send(byte[] message)
    {
        Written++;
        _unacknowledged.Enqueue(message);
        _unacknowledgedBytes += message.Length;
        while (_unacknowledged.Count > UnacknowledgedMax || _unacknowledgedBytes > UnacknowledgedBytesMax)
        {
            _unacknowledgedBytes -= _unacknowledged.Dequeue().Length;
        }
    }

    private sealed class CopyingPool : IRefitPool
    {
        public int Capacity => 4;

        public Task<RefitResult> Start(RefitJob job)
        {
            return Task.FromResult(new RefitResult(Template.Value.Model.ToModel(Options.Fit.Family), null, 0));
        }

        public void Dispose() { }
    }
}
