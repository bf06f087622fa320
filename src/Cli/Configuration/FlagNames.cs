using System.Text.RegularExpressions;

namespace StreamMtd.Cli.Configuration;

/// <summary>The libraries' messages name their options' properties. This turns those names into the tool's flags.</summary>
internal static partial class FlagNames
{
    public static IReadOnlyDictionary<string, string> ByProperty { get; } =
        new Dictionary<string, string>
        {
            ["FitOptions.Ess"] = "ess",
            ["FitOptions.Lags"] = "lags",
            ["FitOptions.Season"] = "season",

            ["InputOptions.Count"] = "count",
            ["InputOptions.DecimalMark"] = "decimal-mark",
            ["InputOptions.Encoding"] = "encoding",
            ["InputOptions.Key"] = "key",
            ["InputOptions.Mark"] = "mark",
            ["InputOptions.SchemaRegistry"] = "schema-registry",
            ["InputOptions.SchemaRegistryProperties"] = "schema-registry-property",
            ["InputOptions.Separator"] = "separator",
            ["InputOptions.Time"] = "time",
            ["InputOptions.TimeFormat"] = "time-format",
            ["InputOptions.TimePattern"] = "time-pattern",
            ["InputOptions.TimeUnit"] = "time-unit",
            ["InputOptions.TimeZone"] = "time-zone",
            ["InputOptions.Type"] = "type",
            ["InputOptions.Where"] = "where",
            ["InputOptions.Year"] = "year",

            ["DeliveryOptions.AlertmanagerHold"] = "alertmanager-hold",
            ["DeliveryOptions.Alertmanagers"] = "alertmanager",
            ["DeliveryOptions.DashboardUrl"] = "dashboard-url",
            ["DeliveryOptions.PagerDutyRoutingKeys"] = "pagerduty",
            ["DeliveryOptions.PagerDutyUrl"] = "pagerduty-url",
            ["DeliveryOptions.Retries"] = "alert-retries",
            ["DeliveryOptions.SlackWebhooks"] = "slack",
            ["DeliveryOptions.TeamsWebhooks"] = "teams",
            ["DeliveryOptions.Timeout"] = "alert-timeout",
            ["DeliveryOptions.WebhookHeaders"] = "webhook-header",
            ["DeliveryOptions.Webhooks"] = "webhook",
            ["DeliveryOptions.WebhookTemplate"] = "webhook-template",

            ["KafkaOptions.Bootstrap"] = "bootstrap",
            ["KafkaOptions.BrokerProfile"] = "broker-profile",
            ["KafkaOptions.ConnectTimeout"] = "connect-timeout",
            ["KafkaOptions.Engines"] = "engines",
            ["KafkaOptions.Group"] = "group",
            ["KafkaOptions.OutputPrefix"] = "out-topic",
            ["KafkaOptions.SnapshotEvery"] = "snapshot-every",
            ["KafkaOptions.Topics"] = "topic",
            ["StreamMtdOptions.MetricKeys"] = "metric-keys",

            ["PipelineOptions.Emit"] = "emit",
            ["PipelineOptions.EmitEverySeconds"] = "emit-every",
            ["PipelineOptions.IdleSeconds"] = "idle",
            ["PipelineOptions.LatenessSeconds"] = "lateness",
            ["PipelineOptions.MaxKeys"] = "max-keys",
            ["PipelineOptions.Quantiles"] = "quantiles",
            ["PipelineOptions.RefitCores"] = "refit-cores",
            ["PipelineOptions.RefitEvery"] = "refit-every",
            ["PipelineOptions.TickSeconds"] = "tick-every",
            ["PipelineOptions.Window"] = "window",

            ["TimingOptions.MaxGap"] = "max-gap",
            ["TimingOptions.ResolutionSeconds"] = "resolution",
            ["TimingOptions.Ties"] = "ties",
        };

    /// <summary>For example, it turns <c>TimingOptions.Ties = Spread</c> into <c>--ties spread</c>.</summary>
    public static string Replace(string text) =>
        Property().Replace(text, AsFlag).Replace("PosteriorFile.Write saved", "fit --out saved", StringComparison.Ordinal);

    private static string AsFlag(Match match)
    {
        if (!ByProperty.TryGetValue(match.Groups["property"].Value, out string? flag))
        {
            return match.Value;
        }

        return match.Groups["value"] is { Success: true } value ? $"--{flag} {value.Value.ToLowerInvariant()}" : $"--{flag}";
    }

    [GeneratedRegex(@"\b(?<property>[A-Z]\w*Options\.\w+)( = (?<value>\w+))?")]
    private static partial Regex Property();
}
