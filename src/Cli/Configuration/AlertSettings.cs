using StreamMtd.Ingest;
using StreamMtd.Model;
using StreamMtd.Online;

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

    public static readonly Setting<Deadline> Deadline = new(
        "deadline",
        "[KEYS=]SPAN",
        "Raise a silence at the latest after this long with no event, such as 'backup-*=25h'. Repeatable.",
        StreamMtd.Online.Deadline.Parse,
        SettingShape.List);

    public static readonly Setting<string> CalendarZone = new(
        "calendar-zone",
        "ZONE",
        "Whose days and weeks a key's usual counts follow, such as Europe/Paris. Default: the --time-zone, or UTC.",
        InputSyntax.CheckTimeZone);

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

    public static IEnumerable<Setting> All =>
        [SpikeBudget, SilenceBudget, SilenceMin, Deadline, CalendarZone, Closed, Threshold, .. DeliverySettings.All];

    public static AlertOptions Read(Settings settings)
    {
        AlertOptions defaults = new();
        return new AlertOptions
        {
            SpikeBudget = settings.Get(SpikeBudget, defaults.SpikeBudget),
            SilenceBudget = settings.Get(SilenceBudget, defaults.SilenceBudget),
            SilenceMin = settings.Get(SilenceMin, defaults.SilenceMin),
            Deadlines = settings.All(Deadline),
            TimeZone = new InputOptions { TimeZone = settings.Find(CalendarZone) ?? settings.Find(InputSettings.Zone) }.Zone
                ?? defaults.TimeZone,
            Closed = settings.All(Closed),
            Thresholds = settings.All(Threshold),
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

    public static Func<string, TimeSpan> SpanBetween(double least, double most, string expected) =>
        text =>
            Spans.TryParse(text, out double seconds) && seconds >= least && seconds <= most
                ? TimeSpan.FromSeconds(seconds)
                : throw new FormatException(expected);
}
