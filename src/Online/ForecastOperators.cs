using System.Reactive;
using System.Reactive.Concurrency;
using System.Reactive.Linq;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>Turns a stream of events into forecasts, models and alerts. Each subscription has models of its own.</summary>
public static class ForecastOperators
{
    private static readonly TimeSpan PollPeriod = TimeSpan.FromMilliseconds(20);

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
        (options ??= new()).Validate();
        return Observable.Using(
            () => new EventTimeEngine(options, sorted: false),
            engine => Drive(engine, warn, events, engine.Accept, engine.Finish));
    }

    /// <summary>Forecasts as events happen: refits run in the background and delay no forecast, and quiet keys get ticks and silence alerts.</summary>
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
        (options ??= new()).Validate();
        scheduler ??= DefaultScheduler.Instance;

        // Merge takes turns between events and polls, which are the nulls, so the engine has one owner at a time.
        IObservable<StreamEvent?> polls = Observable.Interval(PollPeriod, scheduler).Select(_ => (StreamEvent?)null);
        IObservable<StreamEvent?> turns = events
            .Select(streamEvent => (StreamEvent?)streamEvent)
            .Publish(shared => shared.Merge(polls.TakeUntil(shared.Count())));
        return Observable.Using(
            () => Engine.Live(options, new SchedulerTime(scheduler)),
            engine =>
                Drive(
                    engine,
                    warn,
                    turns,
                    turn => Take(engine, turn),
                    () =>
                    {
                        engine.Finish();
                        PollWhile(engine, () => engine.HasBacklog);
                    }));
    }

    private static void Take(Engine engine, StreamEvent? turn)
    {
        if (turn is not { } streamEvent)
        {
            engine.Poll();
            return;
        }

        engine.Accept(streamEvent);
        if (engine.IsFull)
        {
            // Rx has no other back-pressure than to keep the source waiting.
            PollWhile(engine, () => engine.IsFull);
        }
    }

    private static void PollWhile(Engine engine, Func<bool> condition)
    {
        for (engine.Poll(); condition(); engine.Poll())
        {
            Thread.Sleep(1);
        }
    }

    /// <summary>
    /// The records of each step, passed on when it is over. So a step that throws ends them with that error, while an observer that
    /// throws is not mistaken for one, and never interrupts the engine.
    /// </summary>
    private static IObservable<StreamRecord> Drive<T>(
        EngineCore engine,
        Action<string>? warn,
        IObservable<T> source,
        Action<T> step,
        Action finish)
    {
        List<StreamRecord> records = [];
        engine.Records.Subscribe(records.Add);
        engine.Notices.Subscribe(notice => warn?.Invoke($"{notice.Key}: {notice.Message}"));
        return source
            .Do(step)
            .Select(_ => Unit.Default)
            .Concat(Observable.Return(Unit.Default).Do(_ => finish()))
            .SelectMany(_ =>
            {
                StreamRecord[] ready = [.. records];
                records.Clear();
                return ready;
            });
    }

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
