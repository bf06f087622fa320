namespace StreamMtd.Ingest.Times;

/// <summary>Which of three numbers is the day, the month and the year, when the year does not plainly come first.</summary>
internal enum DateOrder
{
    Unknown,
    DayFirst,
    MonthFirst,
    YearFirst,
}

/// <summary>The parts that a stamp spells out. A column's stamps should all have the same.</summary>
[Flags]
internal enum StampParts
{
    None = 0,
    Date = 1,
    Year = 2,
    Clock = 4,
    Seconds = 8,
}

/// <summary>A date and time as written, before any zone is applied.</summary>
internal struct CalendarStamp
{
    public int Year;
    public int Month;
    public int Day;
    public int Hour;
    public int Minute;
    public int Second;
    public int Nanosecond;
    public int? OffsetSeconds;

    /// <summary>The zone that the stamp names, if it gives no offset.</summary>
    public TimeZoneInfo? Zone;

    /// <summary>The days before the clock of a timespan.</summary>
    public int ElapsedDays;

    /// <summary>How many digits stood after a mark for the fraction of a second.</summary>
    public int FractionDigits;
    public bool HasColonBeforeFraction;
    public StampParts Parts;

    /// <summary>The mark between the numbers of a date whose order the text does not show, or zero.</summary>
    public char UnorderedMark;

    public readonly bool HasYear => (Parts & StampParts.Year) != 0;

    public static int FullYear(int twoDigits) => twoDigits + (twoDigits < 69 ? 2000 : 1900);

    public void SetYear(int year)
    {
        Year = year;
        Parts |= StampParts.Year;
    }

    /// <summary>Takes the three numbers of a date in that order, or day first. The year is the third, unless it comes first.</summary>
    public void SetDate(int first, int second, int third, int thirdAsYear, DateOrder order)
    {
        (Year, Month, Day) = order switch
        {
            DateOrder.YearFirst => (FullYear(first), second, third),
            DateOrder.MonthFirst => (thirdAsYear, first, second),
            _ => (thirdAsYear, second, first),
        };
        Parts |= StampParts.Year;
    }

    /// <summary>Applies AM or PM. False for an hour that no 12-hour clock shows.</summary>
    public bool TrySetAmPm(bool afternoon)
    {
        bool valid = Hour <= 12;
        Hour = (Hour % 12) + (afternoon ? 12 : 0);
        return valid;
    }

    /// <summary>The wall clock's reading, in nanoseconds since 1970. A clock with no date is on the first day.</summary>
    public readonly TimeProblem ToWallClock(out long nanoseconds)
    {
        nanoseconds = 0;
        bool endOfDay = Hour == 24 && Minute == 0 && Second == 0 && Nanosecond == 0;
        bool impossibleSecond = Second > 60 || (Second == 60 && Minute % 15 != 14);
        if ((Hour > 23 && !endOfDay) || Minute > 59 || impossibleSecond)
        {
            return TimeProblem.NoSuchDate;
        }

        long days = ElapsedDays;
        if ((Parts & StampParts.Date) != 0)
        {
            int year = HasYear || Year != 0 ? Year : MissingDates.AssumedYear;
            if (year is < 1679 or > 2260)
            {
                return TimeProblem.OutOfRange;
            }

            if (Month is < 1 or > 12 || Day < 1 || Day > DateTime.DaysInMonth(year, Month))
            {
                return TimeProblem.NoSuchDate;
            }

            days += new DateOnly(year, Month, Day).DayNumber - DateOnly.FromDateTime(DateTime.UnixEpoch).DayNumber;
        }

        // A leap second is held at the end of the second before it, which keeps the order.
        bool isLeapSecond = Second == 60;
        int second = isLeapSecond ? 59 : Second;
        int fraction = isLeapSecond ? 999_999_999 : Nanosecond;
        nanoseconds = (((days * 86_400) + (Hour * 3600) + (Minute * 60) + second) * 1_000_000_000) + fraction;
        return TimeProblem.None;
    }
}
