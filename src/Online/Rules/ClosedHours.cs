using System.Globalization;
using System.Text.RegularExpressions;

namespace StreamMtd.Online;

/// <summary>A time when no events are expected, such as a market's nights, weekends or holidays.</summary>
public sealed partial class ClosedHours
{
    private const string Form =
        "a closed time such as '16:00-09:30 America/New_York', 'Sat-Sun', 'Mon-Fri 12:00-13:00', 'Fri 17:00-Sun 17:00' or '2026-12-25'";
    private const string Day = "(mon|tue|wed|thu|fri|sat|sun)";
    private const string Clock = @"(([01]?[0-9]|2[0-3]):[0-5][0-9]|24:00)";
    private static readonly string[] DayNames = ["SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"];

    private readonly Func<DateTime, bool> _startsOn;
    private readonly TimeSpan _start;
    private readonly TimeSpan _end;
    private readonly TimeZoneInfo _zone;

    // The start and the end are read on the local clock, from the midnight of the day on which it starts.
    private ClosedHours(KeyPattern keys, Func<DateTime, bool> startsOn, TimeSpan start, TimeSpan end, TimeZoneInfo zone)
    {
        Keys = keys;
        _startsOn = startsOn;
        _start = start;
        _end = end;
        _zone = zone;
    }

    internal KeyPattern Keys { get; }

    /// <summary>
    /// Reads <c>[KEYS=]WHEN [ZONE]</c>. WHEN is <c>16:00-09:30</c>, <c>Sat-Sun</c>, <c>Mon-Fri 12:00-13:00</c>, <c>Fri 17:00-Sun 17:00</c>,
    /// <c>2026-12-25</c> or <c>2026-12-24 13:00-24:00</c>. ZONE is an IANA name, and UTC if left out.
    /// </summary>
    /// <exception cref="FormatException">It has another form, or the zone is unknown.</exception>
    public static ClosedHours Parse(string text)
    {
        ArgumentNullException.ThrowIfNull(text);
        (KeyPattern keys, string rule) = KeyPattern.Split(text);
        Match match = Syntax().Match(rule + " ");
        if (!match.Success || keys.Text.Length == 0)
        {
            throw new FormatException(Form);
        }

        GroupCollection parts = match.Groups;
        TimeSpan start = TimeOf(parts["start"], TimeSpan.Zero);
        TimeSpan end = TimeOf(parts["end"], TimeSpan.FromDays(1));
        bool spansDays = parts["endDay"].Success;
        end += TimeSpan.FromDays(spansDays ? DaysBetween(DayOf(parts["first"]), DayOf(parts["endDay"])) : 0);
        end += TimeSpan.FromDays(
            end > start ? 0
            : spansDays ? 7
            : 1);
        return new ClosedHours(keys, StartDays(parts), start, end, ZoneOf(parts["zone"]));
    }

    /// <summary>The closed stretches that overlap the given one, all in UTC.</summary>
    internal IEnumerable<(DateTime Start, DateTime End)> Overlapping(DateTime from, DateTime to)
    {
        // No zone is more than a day from UTC.
        for (DateTime day = (from - _end).Date.AddDays(-1); day <= to.AddDays(1); day = day.AddDays(1))
        {
            if (_startsOn(day)
                && (Start: ToUtc(day + _start), End: ToUtc(day + _end)) is var closed
                && closed.End > from
                && closed.Start < to)
            {
                yield return closed;
            }
        }
    }

    private static Func<DateTime, bool> StartDays(GroupCollection parts)
    {
        if (parts["date"].Success)
        {
            return DateTime.TryParseExact(
                parts["date"].Value,
                "yyyy-MM-dd",
                CultureInfo.InvariantCulture,
                DateTimeStyles.None,
                out DateTime date)
                ? day => day == date
                : throw new FormatException(Form);
        }

        if (!parts["first"].Success)
        {
            return _ => true;
        }

        DayOfWeek first = DayOf(parts["first"]);
        int moreDays = parts["last"].Success ? DaysBetween(first, DayOf(parts["last"])) : 0;
        return day => DaysBetween(first, day.DayOfWeek) <= moreDays;
    }

    private static TimeZoneInfo ZoneOf(Group name) =>
        !name.Success ? TimeZoneInfo.Utc
        : TimeZoneInfo.TryFindSystemTimeZoneById(name.Value, out TimeZoneInfo? zone) ? zone
        : throw new FormatException("a closed time in a known time zone, such as '16:00-09:30 America/New_York'");

    private static TimeSpan TimeOf(Group clock, TimeSpan fallback) =>
        clock.Value.Split(':') is [string hours, string minutes]
            ? new TimeSpan(int.Parse(hours, CultureInfo.InvariantCulture), int.Parse(minutes, CultureInfo.InvariantCulture), 0)
            : fallback;

    private static DayOfWeek DayOf(Group name) => (DayOfWeek)Array.IndexOf(DayNames, name.Value.ToUpperInvariant());

    private static int DaysBetween(DayOfWeek from, DayOfWeek to) => (to - from + 7) % 7;

    // Unlike ConvertTimeToUtc, this takes a time that a clock change skips.
    private DateTime ToUtc(DateTime local) => local - _zone.GetUtcOffset(DateTime.SpecifyKind(local, DateTimeKind.Unspecified));

    [GeneratedRegex(
        $@"^((?<first>{Day})\s+(?<start>{Clock})\s*-\s*(?<endDay>{Day})\s+(?<end>{Clock})\s+"
            + $@"|(?=[0-9]|{Day}\b)(((?<date>[0-9]{{4}}-[0-9]{{2}}-[0-9]{{2}})|(?<first>{Day})(-(?<last>{Day}))?)\s+)?"
            + $@"((?<start>{Clock})\s*-\s*(?<end>{Clock})\s+)?)"
            + @"((?<=\s)(?<zone>[a-z][a-z0-9_+/-]*)\s+)?$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture
    )]
    private static partial Regex Syntax();
}
