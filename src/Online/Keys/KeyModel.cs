using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>One key's window, model and alerts: the work done on each event, once it is in order and has its wait.</summary>
internal sealed partial class KeyModel
{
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

        if (arrival.IsFirst)
        {
            _context.Outputs.Conflater?.Complete(_key);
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
        _context.Outputs.Conflater?.Complete(_key);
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

    /// <summary>Whether any detector has what it needs to raise an alert.</summary>
    public bool IsWatched() =>
        Alerts.Counts.IsWatching
        || Options.Alerts.Detectors.Count > 0
        || Options.Alerts.Thresholds.Any(rule => rule.Keys.Matches(_key))
        || (Model is not null && (Options.Alerts.SpikeBudget ?? Options.Alerts.SilenceBudget) is not null);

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
        Plan.Count();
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
        Plan.Count(arrival.Wait, evaluation);
        Publish(arrival, evaluation, typeLogScore);
    }

    private void Publish(in Arrival arrival, in WaitEvaluation evaluation, double? typeLogScore)
    {
        Counts.Forecasts++;
        if (!TryPublish(arrival, evaluation, typeLogScore))
        {
            StartAgain();
        }
    }

    private bool IsBreak(in Arrival arrival, EventTime previous)
    {
        double share = _state.BreakShare;
        bool isBreak = BreakRule.IsBreak(
            arrival,
            previous,
            (BreakSeconds, Options.Timing.MaxGap.Seconds is not null),
            Alerts.Counts,
            ref share);
        _state.BreakShare = share;
        return isBreak;
    }

    // A NaN stays in a history or a network's weights for good, so both are built anew from the window.
    private void StartAgain()
    {
        Counts.FailedForecasts++;
        _context.Outputs.Warn("nan", _key, "Its model gave no number, so the record is marked as a break, and the key is refitted.");
        _forecaster = new(Model!, Window(), Options.Fit.Calibrates);
        Plan.Fail();
    }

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
