using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// All that the engine knows of one key. An event passes its stages in one direction: order, activity, forecaster and alerts.
/// </summary>
internal sealed class KeyState
{
    /// <summary>The most events that a key holds for its first model, so that its snapshot fits one message.</summary>
    public const int HeldEventsMax = ReorderBuffer.EventsMax;

    private readonly KeyContext _context;
    private readonly BlockHistory? _history;
    private bool _hasWarnedOfCoarseClock;

    /// <param name="name">The key.</param>
    /// <param name="home">The partition on which it first came.</param>
    /// <param name="context">What the engine's keys share.</param>
    /// <param name="saved">From <see cref="Save"/>, perhaps under other options. Null for a new key.</param>
    /// <param name="stage">Backfill or live.</param>
    public KeyState(string name, PartitionState home, KeyContext context, Sections? saved, KeyStage stage)
    {
        PipelineOptions options = context.Options;
        _context = context;
        Name = name;
        Home = home;
        Stage = stage;
        Gate = new(options.LatenessSeconds, saved?.Get<OrderGate.State>("order"));
        Activity = new(name, options.Alerts, context.Sample, saved?.Find<KeyActivity.State>("activity"));
        Clock = new(name, options.Timing, saved?.Get<WaitClock.State>("clock"));
        Model = options.HasForecaster ? new(name, context.Forecasts, Activity, saved) : null;
        _history = Model is null ? null : saved?.Find<BlockHistory>("blocks") ?? HistoryFromWindow(Model);
        Alerts = new(name, Activity, options.Alerts, context.Detectors, Emit, saved?.Get<KeyAlerts.Saved>("alerts"));
        if (Model is not null && context.Outlooks is { } outlooks)
        {
            Outlooks = new(name, Activity, Model, outlooks, saved?.Find<KeyOutlooks.State>("outlooks"));
        }
    }

    public string Name { get; }

    /// <summary>The partition that owns it, and whose clock times its silences.</summary>
    public PartitionState Home { get; }

    public KeyStage Stage { get; set; }

    public OrderGate Gate { get; }

    public KeyActivity Activity { get; }

    public WaitClock Clock { get; }

    /// <summary>Empty between events, except while the key awaits its first model.</summary>
    public Queue<Arrival> Arrivals { get; init; } = [];

    /// <summary>Null when no output needs a forecast.</summary>
    public KeyModel? Model { get; }

    public KeyAlerts Alerts { get; }

    /// <summary>Null with no horizon, or no output that needs one.</summary>
    public KeyOutlooks? Outlooks { get; }

    public QuietTimer Quiet { get; } = new();

    public AppliedOffsets Applied { get; init; } = new([]);

    /// <summary>How many partitions its topic had when it was last sure to belong to its home. 0 if that is unknown.</summary>
    public int HomePartitions { get; set; }

    /// <summary>Its alert records that a receiver may not have had yet, oldest first.</summary>
    public IReadOnlyList<AlertRecord> Undelivered { get; set; } = [];

    /// <summary>When its last refit ended, on the engine's clock.</summary>
    public long FittedAt { get; set; }

    /// <summary>What <see cref="KeyTable"/> and its <see cref="ChangedKeys"/> note of it.</summary>
    public KeyTable.Entry Entry { get; } = new();

    public long Seq => Model?.Seq ?? 0;

    public bool HoldsEvents => Gate.Held > 0 || Clock.Held > 0 || Arrivals.Count > 0;

    /// <summary>The seconds since its last event, by its source's clock.</summary>
    public double Elapsed => Quiet.SecondsAt(Home.Clock.Now);

    /// <summary>Whether any detector has what it needs to raise an alert.</summary>
    public bool IsWatched =>
        Alerts.Counts.IsWatching
        || _context.Options.Alerts.Detectors.Count > 0
        || _context.Options.Alerts.Thresholds.Any(rule => rule.Keys.Matches(Name))
        || (Model?.Model is not null && (_context.Options.Alerts.SpikeBudget ?? _context.Options.Alerts.SilenceBudget) is not null);

    /// <summary>Counts the events that the gate gives out, and turns them into arrivals.</summary>
    public void Release(bool regardless)
    {
        while (Gate.TryRelease(regardless, out StreamEvent item))
        {
            Outlooks?.OnRow(item);
            Alerts.OnCount(item.Time, item.Count, item.Type);
            _history?.Add(item.Time, item.Count);
            if (Model?.LabelOf(item) is { } label && !Clock.Add(item.Time, Arrivals, label))
            {
                Arrivals.Enqueue(new(item.Time, Wait: 0) { Label = label, IsTie = true });
                _context.Outputs.Counts.Merged++;
            }
        }

        if (Clock.Warning is { } warning && !_hasWarnedOfCoarseClock)
        {
            _hasWarnedOfCoarseClock = true;
            _context.Outputs.Warn("coarse", Name, warning);
        }
    }

    /// <summary>Has the forecaster and the detectors take the next arrival, unless there is none or it awaits the first model.</summary>
    public bool TryApply()
    {
        if (Model is not { AwaitsFirstModel: false } model || !Arrivals.TryDequeue(out Arrival arrival))
        {
            return false;
        }

        if (arrival.IsTie)
        {
            model.AddTie(arrival);
            return true;
        }

        // Detectors judge a wait by the posterior as it was before the wait.
        ScoredWait scored = model.Score(arrival);
        Alerts.OnEvent(arrival.Time, scored.Wait, model.Posterior, scored.Evaluation);
        model.Learn(arrival, scored);
        return true;
    }

    public KeyView? View() =>
        Model is null
            ? null
            : Model.View(Elapsed, Alerts.Firing) with
            {
                Outlooks = Outlooks?.Current() ?? [],
                History = _history?.Copy(),
                TickSeconds = Clock.TickSeconds,
            };

    public KeySummary Summarize() => Model!.Summarize(Elapsed, Alerts.Firing) with { Outlooks = Outlooks?.Current() ?? [] };

    /// <summary>Ends its backfill. Receivers hear of what is still firing, and of all that follows.</summary>
    public void GoLive()
    {
        Stage = KeyStage.Live;
        _context.Outputs.Batch.Alerts.AddRange(Alerts.Firing);
    }

    /// <summary>The forecaster comes last, and takes no more than the room that is left.</summary>
    public void Save(Sections sections, int bytesMax)
    {
        sections.Set("order", Gate.Saved);
        sections.Set("activity", Activity.Saved);
        sections.Set("clock", Clock.Saved);
        sections.Set("alerts", Alerts.Save());
        if (Outlooks is not null)
        {
            sections.Set("outlooks", Outlooks.Saved);
        }

        if (_history is not null)
        {
            sections.Set("blocks", _history);
        }

        Model?.Save(sections, bytesMax);
    }

    // A new key's is empty. The window of a snapshot that has none holds no counts, so each stamp gets the key's mean.
    private BlockHistory HistoryFromWindow(KeyModel model) =>
        BlockHistory.Of(model.Window().Ends, Math.Max(1, Activity.Saved.Recent.Total / Math.Max(1, model.Events)));

    private void Emit(AlertRecord alert)
    {
        // Whoever gives a replay receivers wants them to hear of the past.
        bool isAnnounced = Stage != KeyStage.Backfill || !_context.Clock.IsLive;
        _context.Outputs.Add(alert, isAnnounced);
        if (!isAnnounced && alert.State == AlertState.Firing && alert.Time.Nanoseconds > Home.HistoryEnd)
        {
            GoLive();
        }
    }
}
