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
    private readonly DrivenEngine _engine;
    private readonly Checkpointer _checkpointer;
    private readonly Queue<byte[]> _unacknowledged = [];
    private readonly StreamEvent[] _latest;
    private readonly List<InputItem> _batch = [];
    private readonly Random _random = new(1);
    private long _unacknowledgedBytes;
    private long _offset;

    public ManyKeysRig(int keys)
    {
        RecordWriter writer = new();
        _engine = new(Engine.Live(Options, TimeProvider.System, new FullKey.CopyingPool()));
        _checkpointer = new(_engine.Core, this);
        _engine.Records.Subscribe(record => Send(writer.Write(record).ToArray()));
        Dashboard dashboard = new();
        _engine.Records.Subscribe(dashboard.Observe);
        _engine.Output.Subscribe(batch => batch.Samples.ForEach(dashboard.Observe));
        _engine.Table.Assign(Home);
        _latest = [.. Enumerable.Range(0, keys).Select(key => new StreamEvent($"key-{key}", FullKey.LastEvent))];
        byte[] snapshot = FullKey.Snapshot(Home);
        Array.ForEach(_latest, latest => _engine.Restore(latest.Key, snapshot));
    }

    public EngineCounts Counts => _engine.Counts;

    public int Commits { get; private set; }

    public bool IsOwner => true;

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
}
