using System.Reactive.Linq;
using System.Reactive.Subjects;
using StreamMtd.Model;
using StreamMtd.Online;
using StreamMtd.Sinks;

namespace StreamMtd.Hosting;

/// <summary>
/// Source, forecast, observers, sinks, save. Every stage runs on the calling thread, and one batch passes through them all before the next
/// is read. So there is no queue between them, a slow sink slows the source, and a stage that throws stops those after it.
/// </summary>
/// <param name="engine">Holds every key's state.</param>
/// <param name="observe">Sees all that the engine does, for the log, metrics, alert receivers, the dashboard and reports.</param>
/// <param name="sinks">Take the published records.</param>
/// <param name="abandon">Set when there is no more time to wait for a sink.</param>
internal sealed class Pipeline(Engine engine, Action<OutputBatch> observe, IEnumerable<IRecordSink> sinks, CancellationToken abandon)
{
    private const int RecordedEventsPerBatch = 256;

    /// <summary>The loop of every live source. Saving comes last, so nothing is saved ahead of its records.</summary>
    public void Run(ISource source, CancellationToken stopping)
    {
        using Subject<InputBatch> turns = new();
        using IDisposable subscription = Process(turns).Do(source.Complete).Subscribe();
        Action<InputBatch> takeTurn = turns.OnNext;
        bool hasMore = true;
        while (hasMore && !stopping.IsCancellationRequested)
        {
            hasMore = source.Poll(takeTurn, stopping);
        }

        source.Stop(takeTurn, stopping);
    }

    /// <summary>For <c>replay</c>. If it is stopped midway, the records made so far still reach the sinks.</summary>
    public IObservable<OutputBatch> FromRecording(IEnumerable<StreamEvent> events) =>
        Process(events.Chunk(RecordedEventsPerBatch).Select(InputBatch.Of).Append(InputBatch.End).ToObservable())
            .Catch(
                (OperationCanceledException stop) =>
                    Process(Observable.Return(InputBatch.Barrier)).Concat(Observable.Throw<OutputBatch>(stop)));

    /// <summary>The same, with the keys spread over these engines too. Each works on a thread of its own, a bounded way ahead.</summary>
    public IObservable<OutputBatch> FromRecording(IEnumerable<StreamEvent> events, IEnumerable<Engine> others) =>
        ParallelEngines.Process([engine, .. others], events).ToObservable().Do(observe).Do(WriteToSinks);

    private IObservable<OutputBatch> Process(IObservable<InputBatch> input) => input.Forecast(engine).Do(observe).Do(WriteToSinks);

    private void WriteToSinks(OutputBatch batch)
    {
        foreach (IRecordSink sink in batch.Published.Count > 0 ? sinks : [])
        {
            // Engines share the sinks, and a sink takes one batch at a time.
            lock (sink)
            {
                sink.WriteAsync(batch.Published, abandon).AsTask().GetAwaiter().GetResult();
            }
        }
    }
}
