using StreamMtd.Ingest;
using StreamMtd.Model;
using StreamMtd.Online;
using StreamMtd.Sinks;

namespace StreamMtd.Cli.Configuration;

/// <summary>Which alerts to raise, and where to send them.</summary>
internal static class AlertSettings
{
    public static readonly Setting<Extent?> SpikeBudget = new(
        "spike-budget",
        "N|SPAN|off",
        "Accept one false spike alert for each key in this span, or in this many events. Shorter is more sensitive. Default: 7d.",
        Budget);

    public static readonly Setting<Extent?> SilenceBudget = new(
        "silence-budget",
        "N|SPAN|off",
        "The same for silences and drops. Default: 7d.",
        Budget);

    public static readonly Setting<TimeSpan> SilenceMin = new(
        "silence-min",
        "SPAN",
        "Never call a shorter wait a silence. Default: 0.",
        SpanBetween(0, 365 * 86_400, "a span from 0 to 365d"));

    public static readonly Setting<Deadline> Deadline = new("deadline", "[KEYS=]SPAN", "Raise a silence at the latest after this long with no event, such as 'backup-*=25h'. Repeatable.", StreamMtd.Online.Deadline.Parse, SettingShape.List);

public static readonly Setting<TimeZoneInfo> CalendarZone = new("calendar-zone", "ZONE", "Whose days and weeks a key's usual counts follow, such as Europe/Paris. Default: the --time-zone, or UTC.", text => new InputOptions { TimeZone = InputSyntax.TimeZone(text) }.Zone!);

public static readonly Setting<ClosedHours> Closed = new(
        "closed",
        "[KEYS=]WHEN",
        "A time when no events are expected, such as '16:00-09:30 America/New_York' or Sat-Sun. Repeatable.",
        ClosedHours.Parse,
        SettingShape.List);

    public static readonly Setting<ThresholdRule> Threshold = new(
        "threshold",
        "[KEYS=]RULE",
        "Alert when the rate stays beyond a level, such as 'EUR*=above 50/s for 30s'. Repeatable.",
        ThresholdRule.Parse,
        SettingShape.List);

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
        SpanBetween(0.01, 3600, "a span from 10ms to 1h"));

    public static readonly Setting<int> Retries = new(
        "alert-retries",
        "N",
        "How often to repeat a failed delivery. Default: 4.",
        Parse.Whole(0, 100));

    public static IEnumerable<Setting> All =>
        [SpikeBudget, SilenceBudget, SilenceMin, Deadline, CalendarZone, Closed, Threshold, Webhook, Alertmanager, Timeout, Retries];

    public static AlertOptions Read(Settings settings)
    {
        AlertOptions defaults = new();
        return new AlertOptions
        {
            SpikeBudget = settings.Get(SpikeBudget, defaults.SpikeBudget),
            SilenceBudget = settings.Get(SilenceBudget, defaults.SilenceBudget),
            SilenceMin = settings.Get(SilenceMin, defaults.SilenceMin),
            Deadlines = settings.All(Deadline),
TimeZone = settings.Find(CalendarZone) ?? InputSettings.Read(settings).Zone ?? defaults.TimeZone,
Closed = settings.All(Closed),
            Thresholds = settings.All(Threshold),
        };
    }

    public static DeliveryOptions ReadDelivery(Settings settings)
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

    private static Extent? Budget(string text)
    {
        if (text.Trim().Equals("off", StringComparison.OrdinalIgnoreCase))
        {
            return null;
        }

        FormatException expected = new($"a whole number of events from {AlertOptions.BudgetEventsMin}, a span such as 1d, or off");
        try
        {
            return Parse.Extent(text) is { Events: not < AlertOptions.BudgetEventsMin } budget ? budget : throw expected;
        }
        catch (FormatException)
        {
            throw expected;
        }
    }

    private static Func<string, TimeSpan> SpanBetween(double least, double most, string expected) =>
        text =>
            Spans.TryParse(text, out double seconds) && seconds >= least && seconds <= most
                ? TimeSpan.FromSeconds(seconds)
                : throw new FormatException(expected);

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
