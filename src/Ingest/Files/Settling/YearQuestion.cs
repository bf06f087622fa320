using StreamMtd.Ingest.Files.Layout;
using StreamMtd.Ingest.Times;

namespace StreamMtd.Ingest.Files.Settling;

/// <summary>
/// Chooses a year for stamps that have none: the first from 2000 whose calendar fits them. So no leap day is invented, and an hour that
/// the rows repeat falls on the night when the zone's clock goes back.
/// </summary>
internal static class YearQuestion
{
    private const int YearsTried = 60;

    public static FileLayout Settle(FileLayout layout, Action onRow)
    {
        if (layout.Time is not { HasDate: true, HasYear: false } || layout.Style.Year is not null)
        {
            return layout;
        }

        Clues clues = Gather(layout, onRow);
        IEnumerable<int> years = Enumerable.Range(MissingDates.AssumedYear, YearsTried).Where(clues.FitsLeapYears);
        int withZone = layout.Style.Zone is { } zone ? years.FirstOrDefault(year => clues.FitsClockChange(year, zone)) : 0;
        int chosen = withZone > 0 ? withZone : years.FirstOrDefault(MissingDates.AssumedYear);
        bool mayHaveLeapDay = clues.PassesFebruary.Except(clues.HasLeapDay).Any();
        const string Doubt =
            "The stamps have no year, and pass from February to March with no leap day. If there was one, give InputOptions.Year.";
        return layout with
        {
            Style = layout.Style with { Year = chosen, Zone = withZone > 0 ? layout.Style.Zone : null },
            IsYearAssumed = true,
            Doubts = mayHaveLeapDay ? [.. layout.Doubts, Doubt] : layout.Doubts,
        };
    }

    private static Clues Gather(FileLayout layout, Action onRow)
    {
        Clues clues = new();
        CalendarStamp? previous = null;
        using RowScanner rows = new(layout);
        while (rows.MoveNext())
        {
            onRow();
            CalendarStamp stamp = rows.Stamp;
            bool isLeapDay = stamp is { Month: 2, Day: 29 };
            if (rows.Outcome == RowOutcome.Event || isLeapDay)
            {
                clues.Add(previous ?? stamp, stamp, layout.Style.NewestFirst);
                previous = stamp;
            }
        }

        return clues;
    }

    /// <summary>Years are counted from that of the first stamp.</summary>
    private sealed class Clues
    {
        private (int Year, int Month, int Day, int Hour)? _repeatedHour;

        public HashSet<int> HasLeapDay { get; } = [];

        public HashSet<int> PassesFebruary { get; } = [];

        public void Add(CalendarStamp previous, CalendarStamp stamp, bool isNewestFirst)
        {
            int year = stamp.Year - MissingDates.AssumedYear;
            if (stamp is { Month: 2, Day: 29 })
            {
                HasLeapDay.Add(year);
            }

            if (previous.Year == stamp.Year && previous.Month <= 2 != stamp.Month <= 2)
            {
                PassesFebruary.Add(year);
            }

            bool isSameHour = (previous.Month, previous.Day, previous.Hour) == (stamp.Month, stamp.Day, stamp.Hour);
            if (isSameHour && stamp.Hour < 4 && (isNewestFirst ? -1 : 1) * (previous.Minute - stamp.Minute) > 5)
            {
                _repeatedHour ??= (year, stamp.Month, stamp.Day, stamp.Hour);
            }
        }

        public bool FitsLeapYears(int first) =>
            HasLeapDay.Union(PassesFebruary).All(year => DateTime.IsLeapYear(first + year) == HasLeapDay.Contains(year));

        public bool FitsClockChange(int first, TimeZoneInfo zone) =>
            _repeatedHour is var (year, month, day, hour)
            && day <= DateTime.DaysInMonth(first + year, month)
            && zone.IsAmbiguousTime(new DateTime(first + year, month, day, hour, 30, 0));
    }
}
