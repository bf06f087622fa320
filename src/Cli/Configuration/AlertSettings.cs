using StreamMtd.Ingest;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Cli.Configuration;

/// <summary>Which alerts to raise, and where to send them.</summary>
internal static class AlertSettings
{
    private static readonly SettingTable<AlertOptions> Table = new();

    public static readonly Setting<Extent?> SpikeBudget = Table.Add(
        "--spike-budget N|SPAN|off", Budget, options => options.SpikeBudget,
        "Accept one false spike alert for each key in this span, or in this many events. Shorter is more sensitive. Default: 7d.");

    public static readonly Setting<Extent?> SilenceBudget = Table.Add(
        "--silence-budget N|SPAN|off", Budget, options => options.SilenceBudget,
        "The same for silences and drops. Default: 7d.");

    public static readonly Setting<TimeSpan> SilenceMin = Table.Add(
        "--silence-min SPAN", SettingSyntax.SpanBetween(0, 365 * 86_400, "a span from 0 to 365d"), options => options.SilenceMin,
        "Never call a shorter wait a silence. Default: 0.");

    public static readonly Setting<Deadline> Deadline = Table.AddList(
        "--deadline [KEYS=]SPAN", StreamMtd.Online.Deadline.Parse, options => options.Deadlines,
        "Raise a silence at the latest after this long with no event, such as 'backup-*=25h'. Repeatable.");

    public static readonly Setting<string> CalendarZone = Table.Add(
        "--calendar-zone ZONE", InputSyntax.CheckTimeZone,
        "Whose days and weeks a key's usual counts follow, such as Europe/Paris. Default: the --time-zone, or UTC.",
        partOf: options => options.TimeZone);

    public static readonly Setting<ClosedHours> Closed = Table.AddList(
        "--closed [KEYS=]WHEN", ClosedHours.Parse, options => options.Closed,
        "A time when no events are expected, such as '16:00-09:30 America/New_York' or Sat-Sun. Repeatable.");

    public static readonly Setting<ThresholdRule> Threshold = Table.AddList(
        "--threshold [KEYS=]RULE", ThresholdRule.Parse, options => options.Thresholds,
        "Alert when the rate stays beyond a level, such as 'EUR*=above 50/s for 30s'. Repeatable.");

    public static IEnumerable<Setting> All => [.. Table.All, .. DeliverySettings.All];

    public static AlertOptions Read(Settings settings)
    {
        string? zone = settings.Find(CalendarZone) ?? settings.Find(InputSettings.Zone);
        return Table.Fill(new() { TimeZone = new InputOptions { TimeZone = zone }.Zone ?? TimeZoneInfo.Utc }, settings);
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
}
