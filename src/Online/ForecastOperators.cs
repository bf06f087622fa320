using System.Reactive.Concurrency;
using System.Reactive.Linq;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>Turns a stream of events into forecasts, models and alerts. Each subscription has models of its own.</summary>
public static class ForecastOperators
{
    private static readonly TimeSpan TurnPeriod = TimeSpan.FromMilliseconds(20);

    /// <summary>
    /// Forecasts on the events' own clock, so the same events always give the same records. The source waits whenever a model is due
    /// and not yet fitted, which suits recorded events.
    /// </summary>
    /// <param name="events">Events of any number of keys, each key's in order.</param>
    /// <param name="options">Null for the defaults.</param>
    /// <param name="warn">Told of failed refits and of events that are set aside.</param>
    /// <exception cref="BadInputException">An option is out of range.</exception>
    public static IObservable<StreamRecord> Forecast(
        this IObservable<StreamEvent> events,
        PipelineOptions? options = null,
        Action<string>? warn = null)
    {
        ArgumentNullException.ThrowIfNull(events);
        options ??= new();
        options.Validate();
        IObservable<InputBatch> batches = events.Select(InputBatch.Of).Append(InputBatch.End, Scheduler.Immediate);
        return Observable.Using(() => Engine.InEventTime(options, sorted: false), engine => batches.Forecast(engine).Records(warn));
    }

    /// <summary>
    /// Forecasts as events happen: refits run in the background and delay no forecast, and quiet keys get ticks and silence alerts.
    /// </summary>
    /// <param name="events">Events of any number of keys, each key's in order.</param>
    /// <param name="options">Null for the defaults.</param>
    /// <param name="scheduler">The clock by which keys are quiet. Null for real time.</param>
    /// <param name="warn">Told of failed refits and of events that are set aside.</param>
    /// <exception cref="BadInputException">An option is out of range.</exception>
    public static IObservable<StreamRecord> ForecastLive(
        this IObservable<StreamEvent> events,
        PipelineOptions? options = null,
        IScheduler? scheduler = null,
        Action<string>? warn = null)
    {
        ArgumentNullException.ThrowIfNull(events);
        options ??= new();
        options.Validate();
        scheduler ??= DefaultScheduler.Instance;

        return Observable.Defer(() =>
        {
            // Merge takes turns between the events and the clock, so the engine has one owner at a time.
            SchedulerTime time = new(scheduler);
            IObservable<InputBatch> idle = Observable
                .Interval(TurnPeriod, scheduler)
                .Select(_ => InputBatch.CaughtUpAt(time.GetTimestamp()))
                .StartWith(Scheduler.Immediate, InputBatch.CaughtUpAt(time.GetTimestamp()));
            IObservable<InputBatch> batches = idle
                .Merge(events.Select(InputBatch.Of).Append(InputBatch.End, Scheduler.Immediate))
                .TakeUntil(batch => batch.IsLast);
            return Observable.Using(
                () => Engine.Live(options, time),
                engine => batches.SelectMany(batch => ThenWaitForFits(batch, engine)).Forecast(engine).Records(warn));
        });
    }

    /// <summary>
    /// The one operator behind the two above, the service and the tool. Each batch is passed on before the next is taken, so a slow stage
    /// slows the source. A turn that throws ends the stream with that error.
    /// </summary>
    internal static IObservable<OutputBatch> Forecast(this IObservable<InputBatch> batches, Engine engine) =>
        Observable.Create<OutputBatch>(observer =>
        {
            Action<OutputBatch> emit = output =>
            {
                observer.OnNext(output);
                output.Clear();
            };
            return batches.Select(batch => engine.Process(batch, emit)).Subscribe(emit, observer.OnError, observer.OnCompleted);
        });

    // Rx has no other backpressure than to keep the source waiting.
    private static IEnumerable<InputBatch> ThenWaitForFits(InputBatch batch, Engine engine)
    {
        yield return batch;
        while (batch.IsLast ? engine.HoldsEvents : !engine.HasRoomFor(Partition.Local))
        {
            Thread.Sleep(1);
            yield return batch.IsLast ? InputBatch.Barrier : InputBatch.Empty;
        }
    }

    private static IObservable<StreamRecord> Records(this IObservable<OutputBatch> batches, Action<string>? warn) =>
        batches
            .Do(batch => batch.Notices.ForEach(notice => warn?.Invoke($"{notice.Key}: {notice.Message}")))
            .SelectMany(batch => batch.Published);

    private sealed class SchedulerTime(IScheduler scheduler) : TimeProvider
    {
        private readonly IStopwatch _stopwatch = scheduler.StartStopwatch();

        public override long TimestampFrequency => TimeSpan.TicksPerSecond;

        public override long GetTimestamp() => _stopwatch.Elapsed.Ticks;

        // A virtual clock starts in the year 1, long before the first event time.
        public override DateTimeOffset GetUtcNow() =>
            scheduler.Now > DateTimeOffset.UnixEpoch ? scheduler.Now : DateTimeOffset.UnixEpoch + _stopwatch.Elapsed;
    }
}
