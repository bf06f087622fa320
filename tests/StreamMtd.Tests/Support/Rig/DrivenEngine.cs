using System.Reactive.Linq;
using System.Reactive.Subjects;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Tests.Support.Rig;

/// <summary>An engine behind the pipeline's own operator, with a method for each kind of turn.</summary>
internal sealed class DrivenEngine : IDisposable
{
    private readonly Subject<InputBatch> _input = new();
    private readonly Subject<OutputBatch> _output = new();

    public DrivenEngine(Engine engine)
    {
        Core = engine;
        _input.Forecast(engine).Subscribe(_output.OnNext);
    }

    public Engine Core { get; }

    public KeyTable Table => Core.Table;

    public Partition Home => Table.Partitions.FirstOrDefault(state => state.HasOffsets)?.Partition ?? Partition.Local;

    public EngineCounts Counts => Core.Counts;

    public IObservable<OutputBatch> Output => _output;

    public IObservable<StreamRecord> Records => _output.SelectMany(batch => batch.Records);

    public void Turn(InputBatch batch) => _input.OnNext(batch);

    public void Accept(StreamEvent streamEvent, SourcePosition? position = null) => Turn(new([new(streamEvent, position)]));

    public void Poll() => Turn(InputBatch.Empty);

    public void CatchUp(Partition partition, long timestamp) => Turn(new([]) { CaughtUp = [(partition, timestamp)] });

    public void Revoke(Partition partition)
    {
        Table.Revoke(partition);
        Poll();
    }

    /// <summary>Returns the key's firing alerts.</summary>
    public IReadOnlyList<AlertRecord> Restore(string key, byte[] snapshot)
    {
        IReadOnlyList<AlertRecord> firing = Core.Saved.Restore(Home, key, snapshot) ? Table.Find(key)!.Alerts.Firing : [];
        Poll();
        return firing;
    }

    public void Dispose()
    {
        Core.Dispose();
        _input.Dispose();
        _output.Dispose();
    }
}
