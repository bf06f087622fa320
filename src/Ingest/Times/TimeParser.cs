using System.Runtime.InteropServices;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Times;

/// <summary>Text to an instant, for files and messages alike. It remembers the last stamp, so each reader has its own.</summary>
internal sealed class TimeParser(TimeStyle style)
{
    public const int LengthMax = 100;

    /// <summary>A little inside the range of 64 bits, so that a zone's offset cannot overflow.</summary>
    public const long NanosecondsMax = 9_200_000_000_000_000_000;

    private readonly Dictionary<TimeZoneInfo, LocalClock> _clocks = new(ReferenceEqualityComparer.Instance);
    private readonly MissingDates _missing = new(style.Year, style.Zone);
    private readonly DateOrder _order = style.Order != DateOrder.Unknown ? style.Order : style.Format?.Order ?? DateOrder.Unknown;

    /// <summary>The unit of the last text parsed, or null when that was no number.</summary>
    public TimeUnit? LastUnit { get; private set; }

    /// <summary>What the last text parsed spelt out.</summary>
    public CalendarStamp LastStamp { get; private set; }

    public long RepeatedHourStamps => _clocks.Values.Sum(clock => clock.Repeated);

    /// <summary>Drops the spaces, brackets and quotes that logs and spreadsheets put round a value, and .NET's /Date()/.</summary>
    public static ReadOnlySpan<char> Unwrap(ReadOnlySpan<char> text)
    {
        text = text.Trim();
        return text switch
        {
            [>= '0' and <= '9', .., not (':' or ',' or ';')] => text,
            ['[', .. var inner, ']'] => inner.Trim(),
            ['=', '"', .. var inner, '"'] => inner.Trim(),
            ['"', .. var inner, '"'] => inner.Trim(),
            ['\'' or '\ufeff', .. var inner] => inner.TrimEnd('\'').Trim(),
            [.. var inner, ':' or ',' or ';'] when inner.Contains(':') || IsEpoch(inner) => inner,
            ['/' or '\\', ..] when text.Trim("\\/") is ['D', 'a', 't', 'e', '(', .. var inner, ')'] =>
                inner is [.. var milliseconds, '+' or '-', _, _, _, _] ? milliseconds : inner,
            _ => text,
        };
    }

    /// <summary><paramref name="near"/> is another clock's reading, to settle a repeated hour, and a missing year or date.</summary>
    public TimeProblem Parse(ReadOnlySpan<char> text, out EventTime time, EventTime? near = null)
    {
        text = Unwrap(text);
        time = default;
        LastUnit = null;
        if (text.IsEmpty || text.Length > LengthMax)
        {
            return text.IsEmpty ? TimeProblem.Empty : TimeProblem.NotATime;
        }

        if (style.DigitClock is { } digits)
        {
            return digits.TryRead(text, out CalendarStamp clock) ? FromCalendar(clock, near, out time) : TimeProblem.NotATime;
        }

        if (style.Format is { HasPattern: true } format && format.TryMatch(text, out CalendarStamp stamp))
        {
            return FromCalendar(stamp, near, out time);
        }

        bool numbersAllowed = style.Kind != TimeKind.Calendar && style.Format is not { HasPattern: true };
        if (numbersAllowed && PlainNumber.TryParse(text, style.DecimalComma, out PlainNumber number))
        {
            TimeProblem problem = FromNumber(number, out time);

            // 20240304100000 is too large for any unit, so it can only be a date.
            bool couldBeDate = problem == TimeProblem.OutOfRange && style is { Kind: TimeKind.Any, Unit: null };
            if (!couldBeDate || !CalendarText.TryParse(text, _order, out stamp))
            {
                return problem;
            }

            LastUnit = null;
            return FromCalendar(stamp, near, out time) == TimeProblem.None ? TimeProblem.None : problem;
        }

        // A pattern that does not quite fit still tells the order of the date. Packed digits show no order of their own.
        bool packed = style.Format is { HasPattern: true, Order: not DateOrder.YearFirst } && new Cursor(text).DigitRun > 4;
        if (packed || !CalendarText.TryParse(text, _order, out stamp))
        {
            return TimeProblem.NotATime;
        }

        const StampParts YearAndClock = StampParts.Year | StampParts.Clock;
        bool isComplete = (stamp.Parts & YearAndClock) == YearAndClock;
        if (style.Kind == TimeKind.Number || (style.Kind == TimeKind.Epoch && !isComplete))
        {
            return TimeProblem.OtherForm;
        }

        // Dates with dots are day first wherever they are in use.
        return _order == DateOrder.Unknown && stamp.UnorderedMark is not ('\0' or '.')
            ? TimeProblem.UnknownDateOrder
            : FromCalendar(stamp, near, out time);
    }

    public static bool IsEpoch(ReadOnlySpan<char> text) =>
        PlainNumber.TryParse(text, decimalComma: false, out PlainNumber number) && number.IsPlausibleEpoch;

    private static bool IsEpochIn(TimeUnit unit, in PlainNumber number) =>
        ReferenceEquals(TimeUnit.OfSize(number), unit) && number.WholeDigits >= 9 && number.Mantissa >= 0;

    private TimeProblem FromNumber(in PlainNumber number, out EventTime time)
    {
        time = default;
        TimeUnit unit = style.Unit ?? TimeUnit.OfSize(number);
        LastUnit = unit;
        if (style.Kind == TimeKind.Epoch && !IsEpochIn(unit, number))
        {
            return TimeProblem.OtherUnit;
        }

        if (!number.TryScale(unit, out long nanoseconds))
        {
            return TimeProblem.OutOfRange;
        }

        // A spreadsheet keeps milliseconds; finer digits of a serial date are the noise of its binary fraction.
        if (ReferenceEquals(unit, TimeUnit.SpreadsheetDay))
        {
            nanoseconds = (long)Math.Round(nanoseconds / 1e6m) * 1_000_000;
        }

        time = new(nanoseconds);
        return TimeProblem.None;
    }

    private TimeProblem FromCalendar(CalendarStamp stamp, EventTime? near, out EventTime time)
    {
        time = default;
        LastStamp = stamp;
        if ((stamp.Parts & style.Required) != style.Required)
        {
            return TimeProblem.OtherForm;
        }

        if (stamp.FractionDigits < style.UnpaddedDigits)
        {
            stamp.Nanosecond /= (int)Math.Pow(10, style.UnpaddedDigits - stamp.FractionDigits);
        }
        else if (stamp.HasColonBeforeFraction && stamp.FractionDigits % 3 != 0)
        {
            // They could be milliseconds, hundredths or frames.
            return TimeProblem.NotATime;
        }

        bool isRealDate = stamp.HasYear || _missing.Complete(ref stamp, near);
        LastStamp = stamp;
        TimeProblem problem = stamp.ToWallClock(out long instant);
        if (problem != TimeProblem.None)
        {
            return problem;
        }

        if (stamp.OffsetSeconds is { } offset)
        {
            instant -= offset * 1_000_000_000L;
        }
        else if (isRealDate && (stamp.Zone ?? style.Zone) is { } zone)
        {
            LocalClock clock = CollectionsMarshal.GetValueRefOrAddDefault(_clocks, zone, out _) ??= new(zone, style.NewestFirst);
            if (!clock.TryToInstant(instant, near?.Nanoseconds, out instant))
            {
                return TimeProblem.SkippedByClockChange;
            }
        }

        time = new(instant);
        return TimeProblem.None;
    }
}
