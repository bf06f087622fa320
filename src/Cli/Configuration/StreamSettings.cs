using StreamMtd.Fitting;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Cli.Configuration;

/// <summary>The settings of the pipeline, which <c>replay</c> and the live commands share.</summary>
internal static class StreamSettings
{
    private static readonly SettingTable<PipelineOptions> Table = new();
    private static readonly SettingTable<TimingOptions> TimingTable = new();

    public static readonly Setting<double> Resolution = TimingTable.Add(
        "--resolution SPAN", Parse.SpanOrZero, options => options.ResolutionSeconds,
        "The clock's tick, within which events are jittered for the model; 0 for no jitter. Default: detected.");

    public static readonly Setting<TieRule> Ties = TimingTable.Add(
        "--ties merge|spread", Parse.Choice<TieRule>, options => options.Ties,
        "Count events with one stamp as one, or spread them over the tick. Default: merge.");

    public static readonly Setting<Extent> MaxGap = TimingTable.Add(
        "--max-gap N|SPAN", Parse.Extent, options => options.MaxGap,
        "A wait longer than N mean waits, or than a span, is a break and is not fitted. Default: 500.");

    public static readonly Setting<Extent> Window = Table.Add(
        "--window N|SPAN", Parse.Extent, options => options.Window,
        "The latest waits, to which each model is fitted. Default: 2000.");

    public static readonly Setting<Extent> RefitEvery = Table.Add(
        "--refit-every N|SPAN", Parse.Extent, options => options.RefitEvery,
        "How often to refit each key. Default: when its posterior is stale, or after 1000 to 64000 events.");

    public static readonly Setting<IReadOnlyList<double>> Quantiles = Table.Add(
        "--quantiles P,P,...", Parse.Levels, options => options.Quantiles,
        "The levels at which to forecast. Default: 0.05,0.5,0.95.");

    public static readonly Setting<double> Horizon = Table.AddList(
        "--horizon SPAN", Parse.Span, options => options.HorizonSeconds,
        "Forecast each key's count and volume over this span, from 100ms to 1d, once a span. Repeatable.");

    public static readonly Setting<double> Lateness = Table.Add(
        "--lateness SPAN", Parse.SpanOrZero, options => options.LatenessSeconds,
        "Put a key's events in order within this span, which delays its forecasts by as much. Files are always sorted. Default: 0.");

    public static readonly Setting<double> TickEvery = Table.Add(
        "--tick-every SPAN", Parse.SpanOrZero, options => options.TickSeconds,
        "How often a quiet key gets a tick record; 0 for never. Default: 1s, but never in replay or with no forecasts to emit.");

    public static readonly Setting<RecordKinds> Emit = Table.Add(
        "--emit forecasts,models,alerts,outlooks", ParseKinds, options => options.Emit,
        "The records to write. Without forecasts a key costs about half as much. Default: all.");

    public static readonly Setting<double> EmitEvery = Table.Add(
        "--emit-every SPAN", Parse.Span, options => options.EmitEverySeconds,
        "Write only each key's latest forecast, once a span. Default: every forecast.");

    public static readonly Setting<double> Idle = Table.Add(
        "--idle SPAN", Parse.Span, options => options.IdleSeconds,
        "Forget a key that is quiet for this long. Default: a week, or a break if that is longer, but never in replay.");

    public static readonly Setting<int> MaxKeys = Table.Add(
        "--max-keys N", Parse.Whole(1), options => options.MaxKeys,
        "Set aside the events of any further keys. Default: 100000.");

    public static readonly Setting<double> RefitCores = Table.Add(
        "--refit-cores X", Parse.Positive, options => options.RefitCores,
        "The cores that refits share, such as 0.5 or 4. Default: half of --threads, but all in replay.");

    public static readonly Setting<string> Model = Table.Add(
        "--model FILE.json", Parse.Text,
        "Start every key from a posterior that fit saved, with no warm-up.");

    public static IEnumerable<Setting> Timing => TimingTable.All;

    /// <summary>The most used come first in the help.</summary>
    public static IEnumerable<Setting> All =>
        Enumerable.Union<Setting>(
            [Window, RefitEvery, Quantiles, Horizon],
            [.. Timing, .. Table.All, .. ModelSettings.All, .. AlertSettings.All]);

    public static TimingOptions ReadTiming(Settings settings)
    {
        TimingOptions options = TimingTable.Fill(new(), settings);
        options.Validate();
        return options;
    }

    public static PipelineOptions Read(Settings settings)
    {
        Posterior? initial = settings.Find(Model) is { } path ? PosteriorFile.Read(path) : null;
        PipelineOptions options = new()
        {
            Fit = ModelSettings.Read(settings, initial),
            Timing = ReadTiming(settings),
            Alerts = AlertSettings.Read(settings),
            InitialModel = initial,
        };
        Table.Fill(options, settings).Validate();
        return options;
    }

    private static RecordKinds ParseKinds(string text) =>
        text.Split(',', StringSplitOptions.TrimEntries).Select(Parse.Choice<RecordKinds>).Aggregate((kinds, kind) => kinds | kind);
}
