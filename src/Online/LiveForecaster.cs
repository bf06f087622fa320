using StreamMtd.Model;
using static StreamMtd.Model.BadInputException;

namespace StreamMtd.Online;

/// <summary>
/// Forecasts one stream on the caller's thread, as the pipeline does for a key. It never waits for a refit, and in steady state
/// it allocates nothing there. Use it from one thread at a time.
/// </summary>
/// <remarks>Each answer is NaN until <see cref="IsReady"/>. A time before the last event counts as the time of that event.</remarks>
public sealed class LiveForecaster : IDisposable
{
    // A slow first fit may have queued megabytes.
    private const int ArrivalsKept = 4;

    private readonly string _key;
    private readonly Action<string>? _warn;
    private readonly EngineOutputs _outputs;
    private readonly KeyActivity _activity;
    private readonly WaitClock _clock;
    private readonly KeyModel _model;
    private readonly Queue<Arrival> _arrivals = [];
    private LateRun _lateRun = new();
    private EventTime? _stamp;
    private double _shortestGap = double.PositiveInfinity;
    private long _eventsOnStamp;
    private long _eventsOnEarlierStamp;
    private bool _hasWarnedOfCoarseClock;
    private bool _isDisposed;

    /// <summary>Starts with no events.</summary>
    /// <param name="options">Null for the defaults. Those about records, alerts, cores and other keys have no effect.</param>
    /// <param name="key">Names the stream in warnings, and seeds the jitter of a coarse clock.</param>
    /// <param name="warn">Told of failed refits and of a clock that is too coarse, on the caller's thread.</param>
    /// <exception cref="BadInputException">An option is out of range, or would hold events back.</exception>
    public LiveForecaster(PipelineOptions? options = null, string key = StreamEvent.DefaultKey, Action<string>? warn = null)
        : this(options ?? new(), key, warn, pool: null) { }

    internal LiveForecaster(PipelineOptions options, string key, Action<string>? warn, IRefitPool? pool)
    {
        ArgumentNullException.ThrowIfNull(key);
        options.Validate();
        Require(options.LatenessSeconds == 0, "PipelineOptions.LatenessSeconds", "0, since a LiveForecaster holds no event back");
        Require(options.Timing.Ties == TieRule.Merge, "TimingOptions.Ties", "Merge, since a LiveForecaster holds no event back");
        _key = key;
        _warn = warn;
        _outputs = new(options, TimeProvider.System);
        _activity = new(key, options.Alerts, sample: _ => { });
        _clock = new(key, options.Timing);
        _model = new(key, new(options, _outputs, new(time: null)) { MakesRecords = false }, _activity, saved: null);
        Refits = new(key, _model, options, pool);
    }

    /// <summary>Whether it has had an event and has a model. Once true, it stays true.</summary>
    public bool IsReady
    {
        get
        {
            ObjectDisposedException.ThrowIf(_isDisposed, this);
            if (_model.Model is null)
            {
                Advance();
            }

            return _model.Model is not null;
        }
    }

    internal OffThreadRefits Refits { get; }

    /// <summary>Takes the next event. One on the last event's timestamp is merged with it.</summary>
    /// <param name="time">When it happened.</param>
    /// <param name="type">As <see cref="StreamEvent.Type"/>.</param>
    /// <param name="mark">As <see cref="StreamEvent.Mark"/>.</param>
    /// <returns>False if it is ignored, being before the last event. The eighth of a run of new ones takes the clock back.</returns>
    public bool Observe(EventTime time, string? type = null, double? mark = null)
    {
        ObjectDisposedException.ThrowIf(_isDisposed, this);
        if (time.Nanoseconds < _stamp?.Nanoseconds)
        {
            if (!_lateRun.Refutes(time, latenessSeconds: 0))
            {
                return false;
            }

            _lateRun = new();
        }

        _lateRun.Admit(time);
        MoveTo(time);
        EventLabel label = _model.LabelOf(new(_key, time) { Type = type, Mark = mark });
        if (!_clock.Add(time, _arrivals, label))
        {
            _arrivals.Enqueue(new(time, Wait: 0) { Label = label, IsTie = true });
        }

        Advance();
        return true;
    }

    /// <summary>The conditional intensity per second, given no event since the last.</summary>
    public double Intensity(EventTime now) =>
        IsReady ? QuantileForecast.Finite(_model.Forecast.TailAt(Math.Max(Elapsed(now), KeyModel.InstantSeconds)).Hazard) : double.NaN;

    /// <summary>The seconds from now within which the next event comes, with probability <paramref name="level"/>.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The level is not from 1e-9 to 1 − 1e-9.</exception>
    public double Quantile(EventTime now, double level)
    {
        if (level is not (>= 1e-9 and <= 1 - 1e-9))
        {
            throw new ArgumentOutOfRangeException(nameof(level), level, "A level must be from 1e-9 to 1 - 1e-9.");
        }

        if (!IsReady)
        {
            return double.NaN;
        }

        double seconds = 0;
        _model.Forecast.Quantiles(new(in level), Elapsed(now), new(ref seconds));
        return QuantileForecast.Finite(seconds);
    }

    /// <summary>The probability of no event within that many seconds from now.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The span is negative or not finite.</exception>
    public double Survival(EventTime now, double seconds)
    {
        if (!(seconds >= 0 && double.IsFinite(seconds)))
        {
            throw new ArgumentOutOfRangeException(nameof(seconds), seconds, "A span must be finite, and not negative.");
        }

        return IsReady ? Math.Exp(Math.Min(0, LogSurvival(Elapsed(now) + seconds) - LogSurvival(Elapsed(now)))) : double.NaN;
    }

    /// <summary>The probability that the next event is of that type, as forecast at the last event. 0 for a type not yet seen.</summary>
    public double NextTypeProbability(string type)
    {
        ArgumentNullException.ThrowIfNull(type);
        return IsReady ? _model.ProbabilityOf(type) : double.NaN;
    }

    /// <summary>Cancels any refit, and does not wait for it. Any other call then throws <see cref="ObjectDisposedException"/>.</summary>
    public void Dispose()
    {
        _isDisposed = true;
        Refits.Cancel();
    }

    private double Elapsed(EventTime now) => Math.Max(0, now.SecondsSince(_model.LastEvent));

    private double LogSurvival(double wait) => wait > 0 ? _model.Forecast.TailAt(wait).LogSurvival : 0;

    // Of a key's activity, breaks depend only on the schedule. The rest is left empty, since its tables grow for weeks.
    private void MoveTo(EventTime time)
    {
        if (_stamp is { } last && time.SecondsSince(last) is > 0 and double gap)
        {
            _shortestGap = Math.Min(_shortestGap, gap);
            bool isOnlyTheClock = gap == _shortestGap && _eventsOnEarlierStamp > 0 && _eventsOnStamp != _eventsOnEarlierStamp;
            _activity.Gaps.Schedule.Add(_activity.Calendar.Hours.SecondsBetween(last, time), usual: double.NaN, isOnlyTheClock);
            _eventsOnEarlierStamp = _eventsOnStamp;
        }

        _eventsOnStamp = time == _stamp ? _eventsOnStamp + 1 : 1;
        _stamp = time;
    }

    // Arrivals stay queued only during the first fit, so that the first model learns from them as it does in the pipeline.
    private void Advance()
    {
        Refits.SwapIfFinished();
        while (!_model.AwaitsFirstModel && _arrivals.TryDequeue(out Arrival arrival))
        {
            if (arrival.IsTie)
            {
                _model.AddTie(arrival);
            }
            else
            {
                _model.Learn(arrival, _model.Score(arrival));
            }
        }

        if (_arrivals is { Count: 0, Capacity: > ArrivalsKept })
        {
            _arrivals.TrimExcess(ArrivalsKept);
        }

        Refits.StartIfDue();
        PassOnWarnings();
    }

    private void PassOnWarnings()
    {
        if (_clock.IsTooCoarse && !_hasWarnedOfCoarseClock)
        {
            _hasWarnedOfCoarseClock = true;
            _outputs.Warn("coarse", _key, "Its clock is so coarse that merging ties hides the rate. Give it finer timestamps.");
        }

        while (_outputs.Batch.Notices is [Notice notice, ..] notices)
        {
            notices.RemoveAt(0);
            _warn?.Invoke($"{notice.Key}: {notice.Message}");
        }
    }
}
