using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>What the forecaster made of a wait, before learning from it. There is no wait for a first event, or after a break.</summary>
internal readonly record struct ScoredWait(double? Wait, WaitEvaluation Evaluation);

/// <summary>One key's window and model: the work done on each event, once it is in order and has its wait.</summary>
internal sealed partial class KeyModel
{
    private readonly string _key;
    private readonly ForecastContext _context;
    private readonly KeyActivity _activity;
    private readonly State _state;
    private readonly WaitWindow _window;
    private readonly TypeTable _types;
    private Ensemble? _forecaster;

    public KeyModel(string key, ForecastContext context, KeyActivity activity, Sections? saved)
    {
        _key = key;
        _context = context;
        _activity = activity;
        _state = saved?.Get<State>("progress") ?? new();
        _window = saved is null ? new(Options) : new(Options, saved.Get<WaitWindow.Saved>("window"));
        _types = saved?.Find<TypeTable>("types") ?? new();
        Plan = saved?.Get<RefitPlan>("refits") ?? new();
        if (saved?.Find<SavedModel>("model") is { } model)
        {
            Forecaster posterior = new(model.ToModel(Options.Fit.Family), saved.Get<Forecaster.Saved>("forecaster"));
            _forecaster = new(posterior, Options.Fit.Calibrates, saved.Find<Learner>("learner"), Window);
        }
    }

    public long Seq => _state.Seq;

    public long Events => _state.Seq - _state.SeqBefore;

    public EventTime LastEvent => _state.LastEvent;

    public Forecaster? Posterior => _forecaster?.Posterior;

    public LiveModel? Model => Posterior?.Model;

    /// <summary>Only once there is a model.</summary>
    public WaitForecast Forecast => _forecaster!.Forecast;

    public RefitPlan Plan { get; }

    /// <summary>Records up to this time are made, but not published.</summary>
    public EventTime? UnpublishedUntil { get; set; }

    public int Waits => _window.Count;

    /// <summary>
    /// Whether warm-up is over. No event may be applied until the first fit ends, so that forecasts start at a fixed event.
    /// </summary>
    public bool AwaitsFirstModel => Model is null && !_context.IsShortOfMemory && Plan.IsFirstDue(Options);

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

    /// <summary>Numbers its next event above this one, if it would not be.</summary>
    public void NumberAfter(long seq)
    {
        long skipped = Math.Max(0, seq - Seq);
        _state.SeqBefore += skipped;
        _state.Seq += skipped;
    }

    public void AddTie(in Arrival tie)
    {
        _window.AddWithoutWait(tie);
        _forecaster?.Learner?.AddTie(tie.Label);
    }

    /// <summary>Call <see cref="Learn"/> next.</summary>
    public ScoredWait Score(in Arrival arrival)
    {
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
        if (Model is null && !_context.IsShortOfMemory && _context.InitialModel is { } initial)
        {
            Swap(initial);
        }

        return _state.HasJustResumed ? default : new(arrival.Wait, _forecaster?.Forecast.Evaluate(arrival.Wait) ?? default);
    }

    public void Learn(in Arrival arrival, in ScoredWait scored)
    {
        if (scored.Wait is null)
        {
            _window.AddWithoutWait(arrival);
            Resume(arrival);
        }
        else if (_forecaster is null)
        {
            WarmUp(arrival);
        }
        else
        {
            double? typeLogScore = _forecaster.Append(arrival, scored.Evaluation);
            _window.Add(arrival);
            Plan.Count(arrival.Wait, scored.Evaluation);
            Publish(arrival, scored.Evaluation, typeLogScore);
        }
    }

    public WaitSeries Window() => _window.ToSeries(_types);

    public void CopyWindowTo(WaitWindow copy) => _window.CopyTo(copy, _types);

    /// <summary>Another thread may call this, since it reads only the copy and the types' names, an array that never changes.</summary>
    public WaitSeries SeriesOf(WaitWindow copy) => copy.ToSeries(_types);

    public void Swap(LiveModel model)
    {
        _context.Outputs.Conflater?.Complete(_key);
        WaitSeries window = Window();
        _forecaster = new(new Forecaster(model, window), Options.Fit.Calibrates, _forecaster?.Learner, () => window);
        CompleteSwap();
    }

    /// <summary>Replaces the posterior with one whose history lacks only the latest waits. It allocates nothing.</summary>
    public void Swap(Forecaster posterior, long missedWaits)
    {
        _window.AppendLatest(missedWaits, posterior);
        _forecaster!.Posterior = posterior;
        CompleteSwap();
    }

    public void ReportFailedRefit(string? failure)
    {
        Counts.FailedRefits++;
        string outcome = Model is null ? "The first fit failed, so warm-up goes on" : "A refit failed, so the model in use stays";
        _context.Outputs.Warn("refit", _key, $"{outcome}: {failure}");
    }

    private void CompleteSwap()
    {
        _state.SwappedAt = LastEvent;
        _state.Version++;
        Counts.Swaps++;
        if (_state.HasJustResumed)
        {
            Posterior!.Resume(LastEvent);
        }

        if (_context.MakesRecords)
        {
            Emit(Describe(Model!));
        }
        else
        {
            // Its holder is promised no allocation between refits either.
            _forecaster!.Learner?.Forecast.Shapes.Reserve();
        }
    }

    private void Resume(Arrival arrival)
    {
        WaitEvaluation? evaluation = arrival.IsFirst ? null : _forecaster?.Forecast.Evaluate(arrival.Wait);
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
        Counts.WarmUp++;
        if (_context.IsShortOfMemory)
        {
            return;
        }

        _window.Add(arrival);
        Plan.Count();
        if (AwaitsFirstModel)
        {
            Counts.Breaks += _window.DropBreaks();
        }
    }

    private void Publish(in Arrival arrival, in WaitEvaluation evaluation, double? typeLogScore)
    {
        Counts.Forecasts++;
        bool hasFailed = _context.MakesRecords ? !TryPublish(arrival, evaluation, typeLogScore) : TakeFailure(evaluation, typeLogScore);
        if (hasFailed)
        {
            StartAgain();
        }
    }

    private bool TakeFailure(in WaitEvaluation evaluation, double? typeLogScore) =>
        Posterior!.TakeFailure() || double.IsNaN(evaluation.LogScore + typeLogScore.GetValueOrDefault());

    private bool IsBreak(in Arrival arrival, EventTime previous)
    {
        GapKind gap = _activity.Classify(previous, arrival);
        return BreakRule.IsBreak(gap, arrival.Wait > BreakSeconds, Options.Timing.MaxGap.Seconds is not null, ref _state.BreakShare);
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
        [DataMember(Order = 3)] public double BreakShare;

        /// <summary>Whether the last event was the first, or ended a break.</summary>
        [DataMember(Order = 4)] public bool HasJustResumed { get; set; }

        /// <summary>Counts models from 1; 0 in warm-up.</summary>
        [DataMember(Order = 5)] public int Version { get; set; }
        [DataMember(Order = 6)] public EventTime SwappedAt { get; set; }
    }
}
