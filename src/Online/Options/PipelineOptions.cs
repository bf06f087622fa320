using StreamMtd.Fitting;
using StreamMtd.Model;
using static StreamMtd.Model.BadInputException;

namespace StreamMtd.Online;

/// <summary>How events become forecasts and alerts. The defaults suit waits on any scale, from microseconds to days.</summary>
public sealed record PipelineOptions
{
    /// <summary>The most waits in a window, which keeps a key's snapshot within one Kafka message.</summary>
    internal const int WindowWaitsMax = 100_000;

    internal const int WindowWaitsLeast = 20;
    internal const int UsualWarmUpWaits = 100;
    internal const int QuantilesMax = 99;
    internal const int HorizonsMax = 16;
    internal const int RefitEventsLeast = 1000;
    internal const int RefitEventsMax = 64_000;

    /// <summary>The model to fit, and how.</summary>
    public FitOptions Fit { get; init; } = new();

    /// <summary>How ties, the clock's tick and breaks are treated.</summary>
    public TimingOptions Timing { get; init; } = new();

    /// <summary>What raises an alert.</summary>
    public AlertOptions Alerts { get; init; } = new();

    /// <summary>The latest waits, to which each model is fitted: from 20 to 100,000, or a span. The default is 2,000.</summary>
    public Extent Window { get; init; } = Extent.OfEvents(2000);

    /// <summary>
    /// How often a key is refitted; sooner while its window is short. Unless this is set, a key with a learner is refitted when its
    /// posterior's scores shift, and otherwise at intervals that grow from 1,000 events to 64,000. Any other is refitted every 1,000.
    /// </summary>
    public Extent RefitEvery
    {
        get => FixedRefitEvery ?? Extent.OfEvents(RefitEventsLeast);
        init => FixedRefitEvery = value;
    }

    /// <summary>The records to publish. Alerts reach the log and the receivers in any case. The default is all.</summary>
    public RecordKinds Emit { get; init; } = RecordKinds.All;

    /// <summary>The levels of every forecast's quantiles. The default is 0.05, 0.5 and 0.95.</summary>
    public IReadOnlyList<double> Quantiles { get; init; } = [0.05, 0.5, 0.95];

    /// <summary>The spans over which each key gets an <see cref="OutlookRecord"/>: from 0.1 s to a day. The default is none.</summary>
    public IReadOnlyList<double> HorizonSeconds { get; init; } = [];

    /// <summary>Events this much out of order are put in order, which delays every forecast by as much. The default is 0.</summary>
    public double LatenessSeconds { get; init; }

    /// <summary>
    /// How often a quiet key gets a <see cref="TickRecord"/>; 0 for never. Null, the default,
    /// is each second when live, if forecasts are published, and never in event time.
    /// </summary>
    public double? TickSeconds { get; init; }

    /// <summary>Publish only each key's latest forecast or tick, once in this long. Null, the default, publishes every one.</summary>
    public double? EmitEverySeconds { get; init; }

    /// <summary>
    /// A key that is quiet for this long is forgotten. Null, the default, is the longer of a week and a break when live,
    /// and never in event time.
    /// </summary>
    public double? IdleSeconds { get; init; }

    /// <summary>Events of further keys are set aside. The default is 100,000.</summary>
    public int MaxKeys { get; init; } = 100_000;

    /// <summary>
    /// The cores that refits share, which may be a fraction. Null, the default, is half of the threads of <see cref="Fit"/> when live,
    /// and all of them in event time.
    /// </summary>
    public double? RefitCores { get; init; }

    /// <summary>A model with which every key starts, so that none has to warm up.</summary>
    public Posterior? InitialModel { get; init; }

    internal Extent? FixedRefitEvery { get; init; }

    /// <summary>Where the events' types come from: empty for nowhere, and null if that is unknown.</summary>
    internal string? TypeColumn { get; init; }

    internal double LiveRefitCores => RefitCores ?? Math.Max(1, Fit.Threads / 2);

    /// <summary>Whether something reads the quantiles of forecasts that are not published.</summary>
    internal bool ReadsEveryQuantile { get; init; }

    /// <summary>Whether observers get an <see cref="OutlookOutcome"/> for each outlook.</summary>
    internal bool ReportsOutcomes { get; init; }

    /// <summary>Whether more than the sinks and the receivers read what the keys make: a report, a page or a snapshot.</summary>
    internal bool IsObserved { get; init; } = true;

    /// <summary>A model that comes sooner than usual times a young key's silences, until its counts can.</summary>
    internal bool HasEarlyModel => InitialModel is not null || WarmUpWaits < UsualWarmUpWaits;

    internal bool AlertsNeedForecaster => Alerts.HasBudgetInEvents || Alerts.Detectors.Count > 0 || HasEarlyModel;

    internal bool HasForecaster => IsObserved || (Emit & ~RecordKinds.Alerts) != 0 || AlertsNeedForecaster;

    // The detectors for a budget in events judge by the posterior alone, so they need it fresh.
    internal bool RefitsWhenStale => FixedRefitEvery is null && Fit.Calibrates && !Alerts.HasBudgetInEvents;

    /// <summary>The waits to which a key's first model is fitted.</summary>
    internal int WarmUpWaits => (int)Math.Min(Window.Events ?? WindowWaitsMax, Math.Clamp(2 * Fit.Lags, UsualWarmUpWaits, 190));

    internal void Validate()
    {
        Fit.Validate();
        Timing.Validate();
        Require(
            Window is { Seconds: > 0 } or { Events: >= WindowWaitsLeast and <= WindowWaitsMax },
            "PipelineOptions.Window",
            $"a span, or from {WindowWaitsLeast} to {WindowWaitsMax} waits");
        Require(RefitEvery != default, "PipelineOptions.RefitEvery", "a number of events or a span");
        Require(
            Quantiles.Count is > 0 and <= QuantilesMax && Quantiles.All(level => level is >= 1e-9 and <= 1 - 1e-9),
            "PipelineOptions.Quantiles",
            $"from 1 to {QuantilesMax} levels between 0 and 1, and no nearer to either than 1e-9");
        Require(LatenessSeconds is >= 0 and <= 1e9, "PipelineOptions.LatenessSeconds", "from 0 to 30 years");
        Require(TickSeconds is null or 0 or (>= 1e-6 and <= 1e9), "PipelineOptions.TickSeconds", "0, or from 1 µs to 30 years");
        Require((Emit & ~RecordKinds.All) == 0, "PipelineOptions.Emit", "made of forecasts, models, alerts and outlooks");
        Require(
            HorizonSeconds.Count <= HorizonsMax && HorizonSeconds.All(seconds => seconds is >= 0.1 and <= Clock.Day),
            "PipelineOptions.HorizonSeconds",
            $"from 100 ms to a day, and given at most {HorizonsMax} times");
        if (Emit == RecordKinds.Outlooks && HorizonSeconds.Count == 0)
        {
            throw new BadInputException("PipelineOptions.Emit names only outlooks, which need PipelineOptions.HorizonSeconds.");
        }

        Require(EmitEverySeconds is null or > 0, "PipelineOptions.EmitEverySeconds", "above 0");
        Require(IdleSeconds is null or > 0, "PipelineOptions.IdleSeconds", "above 0");
        Require(MaxKeys > 0, "PipelineOptions.MaxKeys", "above 0");
        Require(RefitCores is null or (> 0 and <= 1024), "PipelineOptions.RefitCores", "above 0, and at most 1024");
        if (WarmUpWaits < Fit.WaitsMin)
        {
            throw new BadInputException(
                $"FitOptions.Lags {Fit.Lags} leaves too little to fit in a first PipelineOptions.Window of {WarmUpWaits} waits.");
        }

        if (Alerts.Detectors.CountBy(detector => detector.Name).Any(name => name.Value > 1))
        {
            throw new BadInputException("Two detectors have the same name.");
        }

        if (Fit.Season?.Kind == SeasonKind.Paper || InitialModel?.Season?.Kind == SeasonKind.Paper)
        {
            throw new BadInputException(
                "FitOptions.Season = Paper reads its factor when a wait ends, so it cannot forecast. Use FitOptions.Season = Clock.");
        }
    }
}
