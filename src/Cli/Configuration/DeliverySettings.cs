using StreamMtd.Model;
using StreamMtd.Sinks;

namespace StreamMtd.Cli.Configuration;

/// <summary>Where to send alerts.</summary>
internal static class DeliverySettings
{
    public static readonly Setting<string> Webhook = new(
        "webhook",
        "URL",
        "POST each alert there as JSON. Repeatable.",
        text => text,
        SettingShape.List);

    public static readonly Setting<string> Alertmanager = new(
        "alertmanager",
        "URL",
        "Send alerts to this Prometheus Alertmanager, such as http://localhost:9093. Repeatable.",
        text => text,
        SettingShape.List);

    public static readonly Setting<TimeSpan> Timeout = new(
        "alert-timeout",
        "SPAN",
        "How long a receiver of alerts may take to answer. Default: 5s.",
        AlertSettings.SpanBetween(0.01, 3600, "a span from 10ms to 1h"));

    public static readonly Setting<int> Retries = new(
        "alert-retries",
        "N",
        "How often to repeat a failed delivery. Default: 4.",
        Parse.Whole(0, 100));

    public static IEnumerable<Setting> All => [Webhook, Alertmanager, Timeout, Retries];

    public static DeliveryOptions Read(Settings settings)
    {
        DeliveryOptions defaults = new();
        return new DeliveryOptions
        {
            Webhooks = Addresses(settings, Webhook),
            Alertmanagers = Addresses(settings, Alertmanager),
            Timeout = settings.Get(Timeout, defaults.Timeout),
            Retries = settings.Get(Retries, defaults.Retries),
        };
    }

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
