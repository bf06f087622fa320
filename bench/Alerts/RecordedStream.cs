using System.Collections.Concurrent;
using StreamMtd.Ingest;
using StreamMtd.Ingest.Files;
using StreamMtd.Ingest.Files.Bytes;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Bench.Alerts;

/// <summary>An event as the pipeline saw it, and the forecaster that was swapped in before it, if one was.</summary>
internal readonly record struct Step(double Wait, EventTime Time, bool IsBreak, Forecaster? Swap);

/// <summary>One pass of the real pipeline over a stream, kept so that alerts can be run over it many times with no more fitting.</summary>
internal sealed class RecordedStream
{
    private static readonly ConcurrentDictionary<(string File, bool Quick), RecordedStream> Files = new();

    private readonly List<Step> _steps = [];
    private WaitSeries _warmUp = WaitSeries.Empty;

    public RecordedStream(string name, IEnumerable<StreamEvent> events, PipelineOptions options)
    {
        Name = name;
        Forecaster? swap = null;
        using DrivenEngine engine = new(Engine.InEventTime(options with { Alerts = AlertOptions.None }, sorted: true));
        using IDisposable recording = engine.Records.Subscribe(record =>
        {
            if (record is ForecastRecord forecast)
            {
                _steps.Add(new Step(forecast.Wait, forecast.Time, forecast.IsBreak, swap));
                swap = null;
            }
            else if (record is ModelRecord)
            {
                KeyModel key = engine.Table.Keys.Single().Model!;
                swap = key.View(elapsed: 0, firing: []).Forecast!.Value.Posterior;
                _warmUp = _steps.Count == 0 ? key.Window() : _warmUp;
            }
        });
        foreach (StreamEvent streamEvent in events)
        {
            engine.Accept(streamEvent);
        }

        engine.Turn(InputBatch.End);
        Console.Error.WriteLine($"fitted {name}");
    }

    public string Name { get; }

    /// <summary>The events after warm-up.</summary>
    public IReadOnlyList<Step> Steps => _steps;

    /// <summary>
    /// Each real tick stream, refitted as under a budget in events. The studies share them, since fitting is most of their work.
    /// </summary>
    public static RecordedStream[] Real(BenchContext bench)
    {
        string[] paths = [.. BenchContext.TickStreams.Select(file => BenchContext.Shared($"data/{file}"))];
        Parallel.ForEach(paths, new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount }, path =>
            Files.GetOrAdd((path, bench.Quick), Record));
        return [.. paths.Select(path => Files[(path, bench.Quick)])];
    }

    /// <summary>Runs alerts over the stream, and shows their state to <paramref name="beforeStep"/>.</summary>
    public List<AlertRecord> Alert(AlertOptions options, Action<int, DrivenAlerts, Ensemble>? beforeStep = null)
    {
        List<AlertRecord> records = [];
        DrivenAlerts alerts = new(Name, options, records.Add);
        alerts.Resume(null, wait: 0, _warmUp.StartOf(0));
        for (int i = 0; i < _warmUp.Count; i++)
        {
            alerts.Observe(null, _warmUp.Waits[i], _warmUp.Ends[i]);
        }

        Ensemble? forecaster = null;
        for (int i = 0; i < _steps.Count; i++)
        {
            Step step = _steps[i];
            forecaster = step.Swap is { } swap ? new(swap.Clone(), mixes: true, forecaster?.Learner, () => _warmUp) : forecaster!;
            beforeStep?.Invoke(i, alerts, forecaster);
            if (step.IsBreak)
            {
                alerts.Resume(forecaster, step.Wait, step.Time);
            }
            else
            {
                alerts.Observe(forecaster, step.Wait, step.Time);
            }
        }

        return records;
    }

    public int CountFired(AlertOptions options) => Alert(options).Count(alert => alert.State == AlertState.Firing);

    public static StreamEvent[] Read(string path)
    {
        using InputFile file = InputFile.Open(path, Stream.Null, encoding: null, CancellationToken.None);
        return [.. new EventFile(file, new InputOptions(), _ => { }, CancellationToken.None).Read(null)];
    }

    private static RecordedStream Record((string Path, bool Quick) source)
    {
        StreamEvent[] events = Read(source.Path);
        return new RecordedStream(
            Path.GetFileNameWithoutExtension(source.Path),
            source.Quick ? events.Take(8000) : events,
            new()
            {
                Fit = new() { Threads = 1 },
                RefitEvery = Extent.OfEvents(1000),
            });
    }
}
