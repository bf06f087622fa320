using StreamMtd.Ingest.Times;

namespace StreamMtd.Ingest.Files;

/// <summary>Puts files whose stamps have no year, such as a rotated syslog's, on one calendar.</summary>
internal static class FileYears
{
    /// <summary>For each file, the year of its first stamp, or null if it has its own. The earliest follows the longest gap.</summary>
    /// <param name="files">As each was read alone.</param>
    /// <param name="given">The year of the earliest, if the user gave it.</param>
    /// <param name="doubts">Takes a warning if the year is assumed.</param>
    public static int?[] Choose(IReadOnlyList<EventFile> files, int? given, List<string> doubts)
    {
        int[] starts = [.. files.Where(HasNoYear).Select(DayOf).Order()];
        if (starts.Length == 0)
        {
            return new int?[files.Count];
        }

        const int YearDays = 12 * 31;
        int earliest = starts
            .Index()
            .MaxBy(start => start.Item - (start.Index == 0 ? starts[^1] - YearDays : starts[start.Index - 1]))
            .Item;
        int YearsOn(EventFile file) => DayOf(file) < earliest ? 1 : 0;

        // A leap year is taken only if some file has the leap day.
        EventFile? leap = files.FirstOrDefault(file => HasNoYear(file) && file.Survey.LeapDayYear is not null);
        int first = given
            ?? (leap is null ? MissingDates.AssumedYear + 1 : MissingDates.AssumedYear + 4 - YearsOn(leap) - YearsToLeapDay(leap));
        if (given is null)
        {
            doubts.Add($"The stamps have no year, so the earliest file is taken to be of {first}, in UTC. See InputOptions.Year.");
        }

        return [.. files.Select(file => HasNoYear(file) ? first + YearsOn(file) : (int?)null)];
    }

    private static bool HasNoYear(EventFile file) => file.Layout.Time is { HasDate: true, HasYear: false };

    private static int DayOf(EventFile file) => (31 * file.Survey.FirstStamp.Month) + file.Survey.FirstStamp.Day;

    private static int YearsToLeapDay(EventFile file) => file.Survey.LeapDayYear!.Value - file.Survey.FirstStamp.Year;
}
