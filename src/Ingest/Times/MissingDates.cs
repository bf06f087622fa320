using StreamMtd.Model;

namespace StreamMtd.Ingest.Times;

/// <summary>Fills in the year, or the whole date, that a source's stamps leave out.</summary>
/// <remarks>The year of the first stamp and the zone are null unless they are known.</remarks>
internal sealed class MissingDates(int? firstYear, TimeZoneInfo? zone)
{
    /// <summary>A leap year, so that a log with no years can hold 29 February.</summary>
    public const int AssumedYear = 2000;

    // A step of more months than this is taken to go the other way round, through New Year.
    private const int StepMonthsMax = 8;

    private int _year = firstYear ?? AssumedYear;
    private int? _month;

    /// <param name="stamp">One with no year.</param>
    /// <param name="near">Another clock's reading, at or after the stamp's time.</param>
    /// <returns>Whether the date is now a real one, to which a zone's rules apply.</returns>
    public bool Complete(ref CalendarStamp stamp, EventTime? near)
    {
        bool hasDate = (stamp.Parts & StampParts.Date) != 0;
        if (near is { } now && (firstYear is null || !hasDate))
        {
            CompleteFrom(DateTime.UnixEpoch.AddTicks(now.Nanoseconds / 100), hasDate, ref stamp);
            return true;
        }

        if (hasDate && stamp.Month is >= 1 and <= 12)
        {
            int step = stamp.Month - (_month ?? stamp.Month);
            _year -= Math.Abs(step) > StepMonthsMax ? Math.Sign(step) : 0;
            _month = stamp.Month;
        }

        stamp.Year = _year;
        return hasDate && firstYear is not null;
    }

    // The stamp's zone may be ahead of the other clock's.
    private void CompleteFrom(DateTime now, bool hasDate, ref CalendarStamp stamp)
    {
        if (hasDate)
        {
            DateTime latest = now.AddDays(2);
            stamp.Year = latest.Year - ((stamp.Month, stamp.Day).CompareTo((latest.Month, latest.Day)) > 0 ? 1 : 0);
            return;
        }

        DateTime limit = zone is null ? now.AddHours(12) : TimeZoneInfo.ConvertTime(now, zone).AddHours(1);
        DateTime day = limit.AddHours(-stamp.Hour).AddMinutes(-stamp.Minute);
        (stamp.Year, stamp.Month, stamp.Day) = day.Date;
        stamp.Parts |= StampParts.Date;
    }
}
