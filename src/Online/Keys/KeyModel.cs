using System.Numerics.Tensors;
using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>One key's window, model and alerts: the work done on each event, once it is in order and has its wait.</summary>
internal sealed class KeyModel
{
    // When breaks are most of the last few waits, the key has slowed for good, and its long waits must be learned.
    private const double BreakShareMax = 0.4;
    private const double BreakShareWeight = 0.125;

    private readonly string _key;
    private readonly KeyContext _context;
    private readonly State _state;
    private readonly WaitWindow _window;
    private readonly TypeTable _types;
    private Ensemble? _forecaster;

    /// <param name="key">The key.</param>
    /// <param name="seq">The number before that of its first event.</param>
    /// <param name="context">What the engine's keys share.</param>
    public KeyModel(string key, long seq, KeyContext context)
    {
        _key = key;
        _context = context;
        _state = new() { SeqBefore = seq, Seq = seq };
        _window = new(context.Options);
        _types = new();
        Plan = new();
        Alerts = new(key, context.Detectors, context.EmitAlert);
    }

    /// <summary>The options may differ from those in force when it was saved.</summary>
    public KeyModel(string key, Sections saved, KeyContext context)
    {
        _key = key;
        _context = context;
        _state = saved.Get<State>("progress");
        _window = new(context.Options, saved.Get<WaitWindow.Saved>("window"));
        _types = saved.Find<TypeTable>("types") ?? new();
        Plan = saved.Get<RefitPlan>("refits");
        Alerts = new(key, context.Detectors, context.EmitAlert, saved.Get<KeyAlerts.Saved>("alerts"));
        if (saved.Find<SavedModel>("model") is { } model)
        {
            Forecaster posterior = new(model.ToModel(Options.Fit.Family), saved.Get<Forecaster.Saved>("forecaster"));
            _forecaster = new(posterior, Options.Fit.Calibrates, saved.Find<Learner>("learner"), Window);
        }
    }

    public long Seq => _state.Seq;

    public long Events => _state.Seq - _state.SeqBefore;

    public EventTime LastEvent => _state.LastEvent;

    public LiveModel? Model => _forecaster?.Posterior.Model;

    public RefitPlan Plan { get; }

    public KeyAlerts Alerts { get; }

    public int Waits => _window.Count;

    /// <summary>
    /// Whether warm-up is over. No event may be applied until the first fit ends, so that forecasts start at a fixed event.
    /// </summary>
    public bool AwaitsFirstModel => Model is null && Plan.IsFirstDue(Options);

    public bool IsRefitDue => Model is null ? Plan.IsFirstDue(Options) : Plan.IsDue(Options, Model, Waits, LastEvent);

    public double MeanWait => Model is not null && Waits < Options.WarmUpWaits ? Model.MeanWait : _window.MeanWait;

    /// <summary>The longest wait that is no break. In warm-up the mean is not yet known, so breaks are picked out at its end.</summary>
    public double BreakSeconds =>
        Options.Timing.MaxGap.Seconds ?? (Model is null ? double.PositiveInfinity : Options.Timing.MaxGap.Events!.Value * MeanWait);

    private PipelineOptions Options => _context.Options;

    private EngineCounts Counts => _context.Outputs.Counts;

    // The rate of the latest forecast or tick.
    private double? Rate { get; set; }

    /// <summary>The window comes last, and takes no more than the room that is left.</summary>
    public void Save(Sections sections, int bytesMax)
    {
        sections.Set("progress", _state);
        sections.Set("types", _types);
        sections.Set("refits", Plan);
        sections.Set("alerts", Alerts.Save());
        if (_forecaster is not null)
        {
            sections.Set("model", SavedModel.Of(_forecaster.Posterior.Model));
            sections.Set("forecaster", _forecaster.Posterior.Save());
        }

        if (_forecaster?.Learner is { } learner)
        {
            sections.Set("learner", learner);
        }

        sections.Set("window", _window.Save(bytesMax - sections.Bytes));
    }

    public EventLabel LabelOf(in StreamEvent item) =>
        new(_types.CodeOf(item.Type), item.Mark is { } mark && double.IsFinite(mark) ? mark : null);

    public void Apply(Arrival arrival)
    {
        if (arrival.IsTie)
        {
            _forecaster?.Learner?.AddTie(arrival.Label);
            return;
        }

        // After a rewind there is no wait to judge, and so no record. Such an event takes no number, or it would leave a hole.
        bool followsRewind = arrival.IsFirst && Events > 0 && Model is not null;
        if (!followsRewind)
        {
            _state.Seq++;
        }

        EventTime previous = LastEvent;
        _state.LastEvent = arrival.Time;
        _state.HasJustResumed = arrival.IsFirst || IsBreak(arrival, previous);
        if (Model is null && _context.InitialModel is { } initial)
        {
            Swap(initial);
        }

        if (_state.HasJustResumed)
        {
            Resume(arrival);
        }
        else if (_forecaster is null)
        {
            WarmUp(arrival);
        }
        else
        {
            Forecast(arrival, _forecaster);
        }
    }

    public WaitSeries Window() => _window.ToSeries(_types);

    public void Swap(LiveModel model)
    {
        WaitSeries window = Window();
        _forecaster = new(new Forecaster(model, window), Options.Fit.Calibrates, _forecaster?.Learner, () => window);
        _state.SwappedAt = LastEvent;
        _state.Version++;
        Counts.Swaps++;
        if (_state.HasJustResumed)
        {
            _forecaster.Posterior.Resume(LastEvent);
        }

        _context.Outputs.Add(Describe(model));
    }

    /// <summary>Lets the detectors know that no event has come up to that time.</summary>
    public void CheckQuiet(EventTime now, bool holdsEvents) => Alerts.OnQuiet(now, holdsEvents ? null : _forecaster?.Posterior);

    public void PublishTick(double elapsed)
    {
        if (Tick(elapsed) is { } tick)
        {
            Rate = tick.Rate;
            _context.Outputs.Add(tick);
        }
    }

    /// <summary>Whether any detector has what it needs to raise an alert.</summary>
    public bool IsWatched() =>
        Alerts.Counts.IsWatching
        || Options.Alerts.Detectors.Count > 0
        || Options.Alerts.Thresholds.Any(rule => rule.Keys.Matches(_key))
        || (Model is not null && (Options.Alerts.SpikeBudget ?? Options.Alerts.SilenceBudget) is not null);

    public KeySummary Summarize(double elapsed) =>
        new(
            _key,
            Events,
            _state.Version,
            Model is null ? null : Math.Max(0, LastEvent.SecondsSince(_state.SwappedAt)) + elapsed,
            Rate,
            Alerts.Firing)
        {
            EventRate = Alerts.Counts.EventRate,
            ExpectedRate = Alerts.Counts.ExpectedRate,
        };

    public KeyView View(double elapsed) =>
        new()
        {
            Key = _key,
            Events = Events,
            LastEvent = LastEvent,
            Elapsed = elapsed,
            ModelRecord = Model is null ? null : Describe(Model),
            Forecast = _forecaster?.Forecast.Copy(),
            NextType = NextType(),
            Tick = Tick(elapsed),
            Firing = Alerts.Firing,
            EventRate = Alerts.Counts.EventRate,
            ExpectedRate = Alerts.Counts.ExpectedRate,
        };

    /// <summary>A night, an outage or closed hours, which the model must not learn from.</summary>
    private bool IsBreak(Arrival arrival, EventTime previous)
    {
        CountDetector counts = Alerts.Counts;
        double closedSeconds = counts.Hours.IsAlwaysOpen
            ? 0
            : arrival.Time.SecondsSince(previous) - counts.Hours.SecondsBetween(previous, arrival.Time);
        if (closedSeconds > 0 && closedSeconds >= arrival.Time.SecondsSince(previous))
        {
            return true;
        }

        bool endsSilence = counts.Gaps is { WasSilent: true } gaps && gaps.LastEvent == arrival.Time && previous != arrival.Time;
        bool isLong = arrival.Wait > BreakSeconds;
        bool isStated = isLong && Options.Timing.MaxGap.Seconds is not null;
        bool isOneBeat = isLong && !isStated && counts.Gaps?.Schedule.IsOneBeat(arrival.Wait) == true;
        if (isOneBeat || !(isLong || endsSilence || closedSeconds > 1e-6))
        {
            _state.BreakShare = _state.BreakShare > 1e-3 ? _state.BreakShare * (1 - BreakShareWeight) : 0;
            return false;
        }

        _state.BreakShare += BreakShareWeight * (1 - _state.BreakShare);
        return _state.BreakShare < BreakShareMax || isStated;
    }

    private void Resume(Arrival arrival)
    {
        WaitEvaluation? evaluation = arrival.IsFirst ? null : _forecaster?.Forecast.Evaluate(arrival.Wait);
        Alerts.OnEvent(arrival.Time, wait: null, _forecaster?.Posterior, default);
        double? typeLogScore = _forecaster?.Resume(arrival);
        if (!arrival.IsFirst)
        {
            Counts.Breaks++;
        }

        if (evaluation is { } known)
        {
            Publish(arrival, known, typeLogScore);
        }
        else
        {
            Counts.WarmUp++;
        }
    }

    private void WarmUp(Arrival arrival)
    {
        Alerts.OnEvent(arrival.Time, arrival.Wait, forecaster: null, default);
        _window.Add(arrival);
        Plan.Count(pit: null);
        Counts.WarmUp++;
        if (AwaitsFirstModel)
        {
            Counts.Breaks += _window.DropBreaks();
        }
    }

    private void Forecast(Arrival arrival, Ensemble forecaster)
    {
        WaitEvaluation evaluation = forecaster.Forecast.Evaluate(arrival.Wait);
        Alerts.OnEvent(arrival.Time, arrival.Wait, forecaster.Posterior, evaluation);
        double? typeLogScore = forecaster.Append(arrival, evaluation);
        _window.Add(arrival);
        Plan.Count(evaluation.Pit);
        Publish(arrival, evaluation, typeLogScore);
    }

    private void Publish(Arrival arrival, in WaitEvaluation evaluation, double? typeLogScore)
    {
        (Quantile[] next, double rate) = _context.Quantiles.After(0, _forecaster!.Forecast);
        Rate = rate;
        Counts.Forecasts++;
        bool hasFailed =
            _forecaster.Posterior.TakeFailure() || double.IsNaN(evaluation.LogScore + rate + typeLogScore.GetValueOrDefault());
        _context.Outputs.Add(
            new ForecastRecord(_key, arrival.Time)
            {
                Seq = Seq,
                Wait = arrival.Wait,
                Pit = QuantileForecast.Finite(evaluation.Pit),
                LogScore = QuantileForecast.Finite(evaluation.LogScore),
                Intensity = QuantileForecast.Finite(evaluation.Intensity),
                IntensityLow = QuantileForecast.Finite(evaluation.IntensityLow),
                IntensityHigh = QuantileForecast.Finite(evaluation.IntensityHigh),
                Rate = rate,
                EventRate = Alerts.Counts.EventRate,
                ExpectedRate = Alerts.Counts.ExpectedRate,
                Next = next,
                Endogeneity = Model!.Endogeneity,
                PosteriorShare = _forecaster!.Forecast.PosteriorShare,
                EventType = arrival.Label.Type is { } type ? _types.Names[type] : null,
                TypeLogScore = hasFailed ? null : typeLogScore,
                NextType = hasFailed ? [] : NextType(),
                Model = _state.Version,
                IsBreak = _state.HasJustResumed || hasFailed,
            });
        if (hasFailed)
        {
            StartAgain();
        }
    }

    // A NaN stays in a history or a network's weights for good, so both are built anew from the window.
    private void StartAgain()
    {
        Counts.FailedForecasts++;
        _context.Outputs.Warn("nan", _key, "Its model gave no number, so the record is marked as a break, and the key is refitted.");
        _forecaster = new(Model!, Window(), Options.Fit.Calibrates);
        Plan.Fail();
    }

    private TypeProbability[] NextType()
    {
        if (_forecaster?.Learner is not { Types: > 0 } learner)
        {
            return [];
        }

        ReadOnlySpan<float> weights = learner.NextType[..learner.Types];
        double total = TensorPrimitives.Sum(weights);
        TypeProbability[] next = new TypeProbability[weights.Length];
        for (int type = 0; type < next.Length; type++)
        {
            next[type] = new(_types.Names[type], weights[type] / total);
        }

        return next;
    }

    private TickRecord? Tick(double elapsed)
    {
        if (_forecaster is null)
        {
            return null;
        }

        // At exactly 0 a Burr hazard is 0 or infinite.
        WaitEvaluation evaluation = _forecaster.Forecast.Evaluate(Math.Max(elapsed, 1e-9));
        (Quantile[] next, double rate) = _context.Quantiles.After(elapsed, _forecaster.Forecast);
        return new(_key, LastEvent.AddSeconds(elapsed))
        {
            Elapsed = elapsed,
            Intensity = QuantileForecast.Finite(evaluation.Intensity),
            IntensityLow = QuantileForecast.Finite(evaluation.IntensityLow),
            IntensityHigh = QuantileForecast.Finite(evaluation.IntensityHigh),
            Rate = rate,
            EventRate = Alerts.Counts.EventRate,
            ExpectedRate = Alerts.Counts.ExpectedRate,
            Next = next,
            Model = _state.Version,
        };
    }

    private ModelRecord Describe(LiveModel model) =>
        new(_key, _state.SwappedAt)
        {
            Model = _state.Version,
            Family = model.Family.Name,
            Events = model.Events,
            Converged = model.Converged,
            Parameters = model.Parameters,
            Excitation = model.Excitation,
        };

    [DataContract]
    internal sealed class State
    {
        [DataMember(Order = 0)] public long SeqBefore { get; set; }
        [DataMember(Order = 1)] public long Seq { get; set; }
        [DataMember(Order = 2)] public EventTime LastEvent { get; set; }
        [DataMember(Order = 3)] public double BreakShare { get; set; }

        /// <summary>Whether the last event was the first, or ended a break.</summary>
        [DataMember(Order = 4)] public bool HasJustResumed { get; set; }

        /// <summary>Counts models from 1; 0 in warm-up.</summary>
        [DataMember(Order = 5)] public int Version { get; set; }
        [DataMember(Order = 6)] public EventTime SwappedAt { get; set; }
    }
}
