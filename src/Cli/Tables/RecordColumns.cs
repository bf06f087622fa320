using System.Text.Json;
using StreamMtd.Online;

namespace StreamMtd.Cli.Tables;

/// <summary>The columns of CSV and Parquet. Each field of a record has one, and each level of a quantile has its own.</summary>
internal static class RecordColumns
{
    public static Column[] Of(RecordKinds kinds, IReadOnlyList<double> levels)
    {
        IEnumerable<Column> columns =
        [
            new(ColumnType.Text, "type"),
            new(ColumnType.Text, "key"),
            new(ColumnType.Time, "time"),
            .. kinds.HasFlag(RecordKinds.Forecasts) ? OfForecastsAndTicks(levels) : [],
            .. kinds.HasFlag(RecordKinds.Models) ? OfModels() : [],
            .. kinds.HasFlag(RecordKinds.Alerts) ? OfAlerts() : [],
            .. kinds.HasFlag(RecordKinds.Outlooks) ? OfOutlooks(levels) : [],
        ];
        return [.. columns.DistinctBy(column => column.Name)];
    }

    private static Column[] OfForecastsAndTicks(IReadOnlyList<double> levels) =>
        [
            new(ColumnType.Integer, "seq"),
            .. Each(ColumnType.Number, "wait", "elapsed", "pit", "logScore", "intensity", "intensityLow", "intensityHigh", "rate"),
            .. Quantiles(levels, "next"),
            .. Each(ColumnType.Number, "eventRate", "expectedRate", "endogeneity", "posteriorShare"),
            new(ColumnType.Text, "eventType"),
            new(ColumnType.Number, "typeLogScore"),
            new(ColumnType.Json, "nextType"),
            new(ColumnType.Integer, "model"),
            new(ColumnType.Boolean, "break") { Default = JsonElement.Parse("false") },
        ];

    private static Column[] OfModels() =>
        [
            new(ColumnType.Integer, "model"),
            new(ColumnType.Text, "family"),
            new(ColumnType.Integer, "events"),
            new(ColumnType.Boolean, "converged"),
            .. Each(ColumnType.Json, "parameters", "timeScales", "influence", "influenceLow", "influenceHigh", "influenceDelay"),
        ];

    private static Column[] OfAlerts() =>
        [
            .. Each(ColumnType.Text, "id", "kind", "detector", "state"),
            .. Each(ColumnType.Time, "since", "until"),
            .. Each(ColumnType.Number, "observed", "expected", "span"),
            new(ColumnType.Text, "rule"),
            .. Each(ColumnType.Number, "score", "threshold"),
            .. Each(ColumnType.Text, "eventType", "message"),
        ];

    private static Column[] OfOutlooks(IReadOnlyList<double> levels) =>
        [
            .. Each(ColumnType.Number, "horizon", "noEvent"),
            new(ColumnType.Number, "count", "mean"),
            .. Quantiles(levels, "count", "quantiles"),
            new(ColumnType.Number, "volume", "mean"),
            .. Quantiles(levels, "volume", "quantiles"),
        ];

    private static IEnumerable<Column> Each(ColumnType type, params string[] fields) => fields.Select(field => new Column(type, field));

    /// <summary>Named by the level's decimals, at least two: 0.05 is q05, 0.5 is q50, and 0.975 is q975.</summary>
    private static IEnumerable<Column> Quantiles(IReadOnlyList<double> levels, params string[] path) =>
        levels
            .Select(level => new Quantile(level, 0).Name)
            .Select(level => new Column(ColumnType.Number, [.. path, level]) { Name = $"{path[0]}_q{level[2..].PadRight(2, '0')}" });
}
