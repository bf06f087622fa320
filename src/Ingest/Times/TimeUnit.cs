namespace StreamMtd.Ingest.Times;

/// <summary>What a plain number counts, and from when.</summary>
/// <param name="Name">In the plural, for messages.</param>
/// <param name="Nanoseconds">The length of one unit.</param>
/// <param name="Origin">The instant of the number 0, in nanoseconds since 1970.</param>
internal sealed record TimeUnit(string Name, long Nanoseconds, long Origin = 0)
{
    public static readonly TimeUnit Nanosecond = new("nanoseconds", 1);
    public static readonly TimeUnit Microsecond = new("microseconds", 1_000);
    public static readonly TimeUnit Millisecond = new("milliseconds", 1_000_000);
    public static readonly TimeUnit Second = new("seconds", 1_000_000_000);
    public static readonly TimeUnit Minute = new("minutes", 60 * Second.Nanoseconds);
    public static readonly TimeUnit Hour = new("hours", 60 * Minute.Nanoseconds);
    public static readonly TimeUnit Day = new("days", 24 * Hour.Nanoseconds);

    /// <summary>The serial dates of spreadsheets count from 30 December 1899.</summary>
    public static readonly TimeUnit SpreadsheetDay = new("spreadsheet days", Day.Nanoseconds, -25_569 * Day.Nanoseconds);

    /// <exception cref="FormatException">There is no such unit.</exception>
    public static TimeUnit Parse(string name) => Named(name) ?? throw new FormatException("one of ns, us, ms, s, min, h, day, excel");

    public static TimeUnit? Named(string name) =>
        name.Trim().ToLowerInvariant() switch
        {
            "ns" or "nsec" or "nanos" or "nanosecond" or "nanoseconds" => Nanosecond,
            "us" or "µs" or "μs" or "usec" or "micros" or "microsecond" or "microseconds" => Microsecond,
            "ms" or "msec" or "millis" or "millisecond" or "milliseconds" => Millisecond,
            "s" or "sec" or "secs" or "second" or "seconds" => Second,
            "m" or "min" or "minute" or "minutes" => Minute,
            "h" or "hour" or "hours" => Hour,
            "d" or "day" or "days" => Day,
            "excel" => SpreadsheetDay,
            _ => null,
        };

    /// <summary>The unit in which a number of this size is a date after 1973. Smaller numbers are seconds.</summary>
    public static TimeUnit OfSize(in PlainNumber number) =>
        number.WholeDigits switch
        {
            <= 11 => Second,
            <= 14 => Millisecond,
            <= 17 => Microsecond,
            _ => Nanosecond,
        };
}
