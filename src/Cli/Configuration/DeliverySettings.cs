using StreamMtd.Model;
using StreamMtd.Sinks;

namespace StreamMtd.Cli.Configuration;

/// <summary>Where to send alerts.</summary>
internal static class DeliverySettings
{
    private static readonly SettingTable<DeliveryOptions> Table = new();

    public static readonly Setting<Uri> Slack = Table.AddList(
        "--slack URL", SettingSyntax.Url(), options => options.SlackWebhooks,
        "Send alerts to this Slack incoming webhook. Repeatable.");

    public static readonly Setting<Uri> Teams = Table.AddList(
        "--teams URL", SettingSyntax.Url(), options => options.TeamsWebhooks,
        "Send alerts to this Microsoft Teams Workflows webhook. Repeatable.");

    public static readonly Setting<string> PagerDuty = Table.AddList(
        "--pagerduty ROUTING_KEY", text => text.Trim(), options => options.PagerDutyRoutingKeys,
        "Trigger and resolve PagerDuty alerts with this Events API v2 key. Repeatable.");

    public static readonly Setting<Uri> PagerDutyUrl = Table.Add(
        "--pagerduty-url URL", SettingSyntax.Url(), options => options.PagerDutyUrl,
        "Where PagerDuty's events go, such as https://events.eu.pagerduty.com/v2/enqueue. Default: the US region.");

    public static readonly Setting<Uri> DashboardUrl = Table.Add(
        "--dashboard-url URL", SettingSyntax.Url(), options => options.DashboardUrl,
        "Where people reach the dashboard, for the links in notifications. Default: this process's own, if it has one.");

    public static readonly Setting<Uri> Webhook = Table.AddList(
        "--webhook URL", SettingSyntax.Url(), options => options.Webhooks,
        "POST each alert there as JSON. Repeatable.");

    public static readonly Setting<KeyValuePair<string, string>> WebhookHeader = Table.AddMap(
        "--webhook-header NAME=VALUE", Header, options => options.WebhookHeaders,
        "Send this header to every --webhook. Repeatable.");

    public static readonly Setting<string> WebhookTemplate = Table.Add(
        "--webhook-template JSON", text => text, options => options.WebhookTemplate,
        "A body for --webhook in place of the record, such as {\"text\": \"{{title}}: {{message}}\"}.");

    public static readonly Setting<Uri> Alertmanager = Table.AddList(
        "--alertmanager URL", SettingSyntax.Url(), options => options.Alertmanagers,
        "Send alerts to this Prometheus Alertmanager, such as http://localhost:9093. Repeatable.");

    public static readonly Setting<TimeSpan> AlertmanagerHold = Table.Add(
        "--alertmanager-hold SPAN", SettingSyntax.SpanBetween(0, 3600, "a span from 0 to 1h"), options => options.AlertmanagerHold,
        "The least time that an alert lasts in Alertmanager. Keep it above the route's group_wait. Default: 1min.");

    public static readonly Setting<TimeSpan> Timeout = Table.Add(
        "--alert-timeout SPAN", SettingSyntax.SpanBetween(0.01, 3600, "a span from 10ms to 1h"), options => options.Timeout,
        "How long a receiver of alerts may take to answer. Default: 5s.");

    public static readonly Setting<int> Retries = Table.Add(
        "--alert-retries N", Parse.Whole(0, 100), options => options.Retries,
        "How often to repeat a failed delivery. Default: 25, which takes about ten minutes.");

    public static IEnumerable<Setting> All => Table.All;

    public static DeliveryOptions Read(Settings settings)
    {
        DeliveryOptions options = Table.Fill(new(), settings);
        options.Validate();
        return options;
    }

    // A colon is taken too, as curl has it.
    private static KeyValuePair<string, string> Header(string text) =>
        text.Split(['=', ':'], 2, StringSplitOptions.TrimEntries) is [string name, string value]
            ? new(name, value)
            : throw new FormatException("NAME=VALUE");
}
