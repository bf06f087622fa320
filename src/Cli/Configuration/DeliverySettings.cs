using StreamMtd.Model;
using StreamMtd.Sinks;

namespace StreamMtd.Cli.Configuration;

/// <summary>Where to send alerts.</summary>
internal static class DeliverySettings
{
    public static readonly Setting<string> Slack = new(
        "slack",
        "URL",
        "Send alerts to this Slack incoming webhook. Repeatable.",
        text => text,
        SettingShape.List);

    public static readonly Setting<string> Teams = new(
        "teams",
        "URL",
        "Send alerts to this Microsoft Teams Workflows webhook. Repeatable.",
        text => text,
        SettingShape.List);

    public static readonly Setting<string> PagerDuty = new(
        "pagerduty",
        "ROUTING_KEY",
        "Trigger and resolve PagerDuty alerts with this Events API v2 key. Repeatable.",
        text => text.Trim(),
        SettingShape.List);

    public static readonly Setting<string> PagerDutyUrl = new(
        "pagerduty-url",
        "URL",
        "Where PagerDuty's events go, such as https://events.eu.pagerduty.com/v2/enqueue. Default: the US region.",
        text => text);

    public static readonly Setting<string> DashboardUrl = new(
        "dashboard-url",
        "URL",
        "Where people reach the dashboard, for the links in notifications. Default: this process's own, if it has one.",
        text => text);

    public static readonly Setting<string> Webhook = new(
        "webhook",
        "URL",
        "POST each alert there as JSON. Repeatable.",
        text => text,
        SettingShape.List);

    public static readonly Setting<KeyValuePair<string, string>> WebhookHeader = new(
        "webhook-header",
        "NAME=VALUE",
        "Send this header to every --webhook. Repeatable.",
        Header,
        SettingShape.Map);

    public static readonly Setting<string> WebhookTemplate = new(
        "webhook-template",
        "JSON",
        "A body for --webhook in place of the record, such as {\"text\": \"{{title}}: {{message}}\"}.",
        text => text);

    public static readonly Setting<string> Alertmanager = new(
        "alertmanager",
        "URL",
        "Send alerts to this Prometheus Alertmanager, such as http://localhost:9093. Repeatable.",
        text => text,
        SettingShape.List);

    public static readonly Setting<TimeSpan> AlertmanagerHold = new(
        "alertmanager-hold",
        "SPAN",
        "The least time that an alert lasts in Alertmanager. Keep it above the route's group_wait. Default: 1min.",
        AlertSettings.SpanBetween(0, 3600, "a span from 0 to 1h"));

    public static readonly Setting<TimeSpan> Timeout = new(
        "alert-timeout",
        "SPAN",
        "How long a receiver of alerts may take to answer. Default: 5s.",
        AlertSettings.SpanBetween(0.01, 3600, "a span from 10ms to 1h"));

    public static readonly Setting<int> Retries = new(
        "alert-retries",
        "N",
        "How often to repeat a failed delivery. Default: 25, which takes about ten minutes.",
        Parse.Whole(0, 100));

    public static IEnumerable<Setting> All =>
        [
            Slack,
            Teams,
            PagerDuty,
            PagerDutyUrl,
            DashboardUrl,
            Webhook,
            WebhookHeader,
            WebhookTemplate,
            Alertmanager,
            AlertmanagerHold,
            Timeout,
            Retries,
        ];

    public static DeliveryOptions Read(Settings settings)
    {
        DeliveryOptions defaults = new();
        DeliveryOptions options = new()
        {
            SlackWebhooks = Addresses(settings, Slack),
            TeamsWebhooks = Addresses(settings, Teams),
            PagerDutyRoutingKeys = [.. settings.All(PagerDuty).Distinct()],
            PagerDutyUrl = Addresses(settings, PagerDutyUrl).LastOrDefault(defaults.PagerDutyUrl),
            DashboardUrl = Addresses(settings, DashboardUrl).LastOrDefault(),
            Webhooks = Addresses(settings, Webhook),
            WebhookHeaders = settings
                .All(WebhookHeader)
                .GroupBy(header => header.Key, StringComparer.OrdinalIgnoreCase)
                .ToDictionary(named => named.Key, named => named.Last().Value),
            WebhookTemplate = settings.Find(WebhookTemplate),
            Alertmanagers = Addresses(settings, Alertmanager),
            AlertmanagerHold = settings.Get(AlertmanagerHold, defaults.AlertmanagerHold),
            Timeout = settings.Get(Timeout, defaults.Timeout),
            Retries = settings.Get(Retries, defaults.Retries),
        };
        options.Validate();
        return options;
    }

    // A colon is taken too, as curl has it.
    private static KeyValuePair<string, string> Header(string text) =>
        text.Split(['=', ':'], 2, StringSplitOptions.TrimEntries) is [string name, string value]
            ? new(name, value)
            : throw new FormatException("NAME=VALUE");

    // Checked here and not by the setting, whose error would quote a mistyped address along with its token.
    private static Uri[] Addresses(Settings settings, Setting<string> setting) =>
        [
            .. settings
                .All(setting)
                .Distinct()
                .Select(text =>
                    Uri.TryCreate(text, UriKind.Absolute, out Uri? address) && address.Scheme is "http" or "https"
                        ? address
                        : throw new BadInputException($"--{setting.Name} must be a URL that starts with http:// or https://.")),
        ];
}
