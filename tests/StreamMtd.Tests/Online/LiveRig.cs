using Microsoft.Extensions.Time.Testing;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Tests.Online;

/// <summary>
/// A live engine with one partition, a fake clock and scripted fits, and all that it has put out. Unless it is told that there is a
/// backlog, it has caught up before the first event, and so takes old stamps for a recording.
/// </summary>
internal sealed class LiveRig : IDisposable, IDurableLog
{
    public static readonly Partition Home = new("events", 0);

    public LiveRig(PipelineOptions options = null, ScriptedPool pool = null, FakeTimeProvider time = null, bool hasBacklog = false)
    {
        Pool = pool ?? new();
        Time = time ?? new(new DateTimeOffset(2024, 1, 1, 0, 0, 0, TimeSpan.Zero));
        Engine = new(StreamMtd.Online.Engine.Live(options ?? ScriptedPool.Small, Time, Pool));
        Engine.Records.Subscribe(Records.Add);
        Engine.Output.Subscribe(batch => SetAsides.AddRange(batch.SetAsides));
        Engine.Output.Subscribe(batch => Announced.AddRange(batch.Alerts));
        Engine.Output.Subscribe(batch => Notices.AddRange(batch.Notices));
        Engine.Table.Assign(Home);
        if (!hasBacklog)
        {
            Engine.CatchUp(Home, Time.GetTimestamp());
        }

        Checkpointer = new(Engine.Core, this);
    }

    public DrivenEngine Engine { get; }

    public Checkpointer Checkpointer { get; }

    public ScriptedPool Pool { get; }

    public FakeTimeProvider Time { get; }

    public List<StreamRecord> Records { get; } = [];

    /// <summary>What receivers would be sent.</summary>
    public List<AlertRecord> Announced { get; } = [];

    public List<SetAside> SetAsides { get; } = [];

    public List<Notice> Notices { get; } = [];

    public Dictionary<string, byte[]> Snapshots { get; } = [];

    public List<SourcePosition> Commits { get; } = [];

    public long Offset { get; set; }

    public long SnapshotsWritten { get; private set; }

    public long Written => Records.Count + SnapshotsWritten;

    /// <summary>Null acknowledges everything at once.</summary>
    public long? AcknowledgedUpTo { get; set; }

    public bool IsOwner { get; set; } = true;

    public long Acknowledged => AcknowledgedUpTo ?? Written;

    public ForecastRecord[] Forecasts => [.. Records.OfType<ForecastRecord>()];

    public LiveRig Send(params IEnumerable<StreamEvent> events)
    {
        foreach (var item in events)
        {
            Engine.Accept(item, new SourcePosition(Home, Offset++));
            Engine.Poll();
        }

        return this;
    }

    public void Wait(double seconds, bool caughtUp = true, double step = 0.25)
    {
        for (double waited = 0; waited < seconds; waited += step)
        {
            Time.Advance(TimeSpan.FromSeconds(step));
            Engine.Turn(new([]) { CaughtUp = caughtUp ? [(Home, Time.GetTimestamp())] : [] });
        }
    }

    public void Checkpoint()
    {
        for (Checkpointer.Begin(); !Checkpointer.IsIdle;)
        {
            Checkpointer.Poll();
        }
    }

    public void WriteSnapshot(Partition home, string key, byte[] snapshot)
    {
        SnapshotsWritten++;
        Snapshots[key] = snapshot;
    }

    public bool TryCommit(IReadOnlyList<SourcePosition> next)
    {
        Commits.AddRange(next);
        return true;
    }

    public void Dispose() => Engine.Dispose();
}
