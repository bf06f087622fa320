using StreamMtd.Fitting;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Cli.Configuration;

/// <summary>The settings of the pipeline, which <c>replay</c> and the live commands share.</summary>
internal static class StreamSettings
{
    public static readonly Setting<double> Resolution = new(
        "resolution",
        "SPAN",
        "The clock's tick, within which events are jittered for the model; 0 for no jitter. Default: detected.",
        Parse.SpanOrZero);

    public static readonly Setting<TieRule> Ties = new(
        "ties",
        "merge|spread",
        "Count events with one stamp as one, or spread them over the tick. Default: merge.",
        Parse.Choice<TieRule>);

    public static readonly Setting<Extent> MaxGap = new(
        "max-gap",
        "N|SPAN",
        "A wait longer than N mean waits, or than a span, is a break and is not fitted. Default: 500.",
        Parse.Extent);

    public static readonly Setting<Extent> Window = new(
        "window",
        "N|SPAN",
        "The latest waits, to which each model is fitted. Default: 2000.",
        Parse.Extent);

    public static readonly Setting<Extent> RefitEvery = new(
        "refit-every",
        "N|SPAN",
        "How often to refit each key. Default: when its posterior is stale, or after 1000 to 64000 events.",
        Parse.Extent);

    public static readonly Setting<double[]> Quantiles = new(
        "quantiles",
        "P,P,...",
        "The levels at which to forecast. Default: 0.05,0.5,0.95.",
        Parse.Levels);

    public static readonly Setting<double> Lateness = new(
        "lateness",
        "SPAN",
        "Put a key's events in order within this span, which delays its forecasts by as much. Files are always sorted. Default: 0.",
        Parse.SpanOrZero);

    public static readonly Setting<double> TickEvery = new(
        "tick-every",
        "SPAN",
        "How often a quiet key gets a tick record; 0 for never. Default: 1s, but never in replay or with no forecasts to emit.",
        Parse.SpanOrZero);

    public static readonly Setting<RecordKinds> Emit = new(
        "emit",
        "forecasts,models,alerts",
        "The records to write. Without forecasts a key costs about half as much. Default: all three.",
        text => text.Split(',', StringSplitOptions.TrimEntries).Select(Parse.Choice<RecordKinds>).Aggregate((kinds, kind) => kinds | kind));

    public static readonly Setting<double> EmitEvery = new(
        "emit-every",
        "SPAN",
        "Write only each key's latest forecast, once a span. Default: every forecast.",
        Parse.Span);

    public static readonly Setting<double> Idle = new(
        "idle",
        "SPAN",
        "Forget a key that is quiet for this long. Default: a week, or a break if that is longer, but never in replay.",
        Parse.Span);

    public static readonly Setting<int> MaxKeys = new(
        "max-keys",
        "N",
        "Set aside the events of any further keys. Default: 100000.",
        Parse.Whole(1));

    public static readonly Setting<double> RefitCores = new(
        "refit-cores",
        "X",
        "The cores that refits share, such as 0.5 or 4. Default: half of --threads, but all in replay.",
        Parse.Positive);

    public static readonly Setting<string> Model = new(
        "model",
        "FILE.json",
        "Start every key from a posterior that fit saved, with no warm-up.",
        Parse.Text);

    public static IEnumerable<Setting> Timing => [Resolution, Ties, MaxGap];

    public static IEnumerable<Setting> All =>
        [
            Window,
            RefitEvery,
            Quantiles,
            .. Timing,
            Lateness,
            TickEvery,
            Emit,
            EmitEvery,
            Idle,
            MaxKeys,
            RefitCores,
            Model,
            .. ModelSettings.All,
            .. AlertSettings.All,
        ];

    public static TimingOptions ReadTiming(Settings settings)
    {
        TimingOptions defaults = new();
        TimingOptions options = new()
        {
            ResolutionSeconds = settings.Optional(Resolution),
            Ties = settings.Get(Ties, defaults.Ties),
            MaxGap = settings.Get(MaxGap, defaults.MaxGap),
        };
        options.Validate();
        return options;
    }

    public static PipelineOptions Read(Settings settings)
    {
        PipelineOptions defaults = new();
        Posterior? initial = settings.Find(Model) is { } path ? PosteriorFile.Read(path) : null;
        PipelineOptions options = new()
        {
            Fit = ReadFit(settings, initial),
            Timing = ReadTiming(settings),
            Alerts = AlertSettings.Read(settings),
            Window = settings.Get(Window, defaults.Window),
            FixedRefitEvery = settings.Optional(RefitEvery),
            Emit = settings.Get(Emit, defaults.Emit),
            Quantiles = settings.Find(Quantiles) ?? defaults.Quantiles,
            LatenessSeconds = settings.Get(Lateness, defaults.LatenessSeconds),
            TickSeconds = settings.Optional(TickEvery),
            EmitEverySeconds = settings.Optional(EmitEvery),
            IdleSeconds = settings.Optional(Idle),
            MaxKeys = settings.Get(MaxKeys, defaults.MaxKeys),
            RefitCores = settings.Optional(RefitCores),
            InitialModel = initial,
        };
        options.Validate();
        return options;
    }

    /// <summary>Refits keep the shape of a saved model, except where the user has set another.</summary>
    private static FitOptions ReadFit(Settings settings, Posterior? initial)
    {
        FitOptions given = ModelSettings.Read(settings);
        return initial is null
            ? given
            : given with
            {
                Family = settings.Has(ModelSettings.Family) ? given.Family : initial.Family,
                Lags = settings.Has(ModelSettings.Lags) ? given.Lags : initial.Lags,
                Season = settings.Has(ModelSettings.Harmonics) ? given.Season : initial.Season,
            };
    }
}
