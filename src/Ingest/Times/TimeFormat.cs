using System.Text.RegularExpressions;

namespace StreamMtd.Ingest.Times;

/// <summary>A time format as the user gives it: only the order of a date, or a whole pattern in .NET or strftime letters.</summary>
internal sealed partial class TimeFormat
{
    private readonly (char Letter, int Width, char Literal)[] _steps;
    private readonly DigitClock? _digitClock;

    private TimeFormat(DateOrder order, (char, int, char)[] steps)
    {
        Order = order;
        _steps = steps;
        _digitClock = DigitClockOf(steps);
    }

    public DateOrder Order { get; }

    public bool HasPattern => _steps.Length > 0;

    /// <exception cref="FormatException">The text names no date or time.</exception>
    public static TimeFormat Parse(string text)
    {
        DateOrder named = text.Trim().ToUpperInvariant() switch
        {
            "DMY" => DateOrder.DayFirst,
            "MDY" => DateOrder.MonthFirst,
            "YMD" => DateOrder.YearFirst,
            _ => DateOrder.Unknown,
        };
        if (named != DateOrder.Unknown)
        {
            return new(named, []);
        }

        (char Letter, int Width, char Literal)[] steps =
        [
            .. text.Contains('%', StringComparison.Ordinal) ? StrftimeSteps(text.Trim()) : DotNetSteps(text.Trim()),
        ];
        string letters = string.Concat(steps.Where(step => step.Letter != '\0' && step is not ('d', > 2, _)).Select(step => step.Letter));
        int day = letters.IndexOf('d', StringComparison.Ordinal);
        int month = letters.IndexOf('M', StringComparison.Ordinal);
        bool repeatsField = letters.Distinct().Count() < letters.Length;
        bool hasDate = day >= 0 && month >= 0;
        bool isClockOnly = day < 0 && month < 0 && letters.Contains('m', StringComparison.Ordinal);
        if (repeatsField || !(hasDate || isClockOnly))
        {
            throw Invalid();
        }

        DateOrder order =
            isClockOnly ? DateOrder.Unknown
            : day < month ? DateOrder.DayFirst
            : letters[0] == 'y' ? DateOrder.YearFirst
            : DateOrder.MonthFirst;
        return new(order, steps);
    }

    public bool TryMatch(ReadOnlySpan<char> text, out CalendarStamp stamp)
    {
        if (_digitClock?.TryRead(text, out stamp) == true)
        {
            return true;
        }

        stamp = default;
        Cursor cursor = new(text);
        bool? afternoon = null;
        foreach ((char letter, int width, char literal) in _steps)
        {
            if (letter == 't' && CalendarWords.TryAmPm(ref cursor, out bool half))
            {
                afternoon = half;
                continue;
            }

            bool matched = letter == '\0' ? TryLiteral(ref cursor, literal) : TryField(ref cursor, letter, width, ref stamp);
            if (!matched)
            {
                return false;
            }
        }

        return HasPattern && cursor.AtEnd && (afternoon is not { } later || stamp.TrySetAmPm(later));
    }

    private static bool TryLiteral(ref Cursor cursor, char literal)
    {
        if (literal != ' ')
        {
            return cursor.Take(literal);
        }

        cursor.Skip();
        return true;
    }

    private static bool TryField(ref Cursor cursor, char letter, int width, ref CalendarStamp stamp)
    {
        switch (letter)
        {
            case 'M' when width > 2:
                return CalendarWords.TryMonth(ref cursor, out stamp.Month);
            case 'd' when width > 2:
                return CalendarWords.TryWeekday(ref cursor);
            case 'z' when CalendarWords.TryZone(ref cursor, out int offset):
                stamp.OffsetSeconds = offset;
                return true;
            case 'z' or 't':
                return false;
            case 'f':
                // After a colon the digits count whole units, so :11 is 11 ms under fff.
                int unpadded = cursor.Position > 0 && cursor.Peek(-1) == ':' && width <= 9 ? Math.Max(0, width - cursor.DigitRun) : 0;
                stamp.FractionDigits = cursor.DigitRun + unpadded;
                stamp.Nanosecond = cursor.TakeFraction() / (int)Math.Pow(10, unpadded);
                return true;
        }

        int digits = Math.Min(cursor.DigitRun, letter == 'y' && width != 2 ? 4 : 2);
        int value = cursor.TakeDigits(digits);
        switch (letter)
        {
            case 'y':
                stamp.SetYear(width == 2 ? CalendarStamp.FullYear(value) : value);
                break;
            case 'M':
                stamp.Month = value;
                break;
            case 'd':
                stamp.Day = value;
                stamp.Parts |= StampParts.Date;
                break;
            case 'H':
                stamp.Hour = value;
                stamp.Parts |= StampParts.Clock;
                break;
            case 'm':
                stamp.Minute = value;
                stamp.Parts |= StampParts.Clock;
                break;
            default:
                stamp.Second = value;
                stamp.Parts |= StampParts.Seconds;
                break;
        }

        return digits > 0;
    }

    private static IEnumerable<(char, int, char)> StrftimeSteps(string text)
    {
        string expanded = text.Replace("%F", "%Y-%m-%d", StringComparison.Ordinal).Replace("%T", "%H:%M:%S", StringComparison.Ordinal);
        return StrftimeToken()
            .Matches(expanded)
            .SelectMany(token => token.Value is ['%', .., char letter] ? DotNetSteps(DotNetField(letter)) : [('\0', 0, token.Value[0])]);
    }

    // The .NET letters that a strftime letter stands for.
    private static string DotNetField(char strftime) =>
        strftime switch
        {
            'Y' => "yyyy",
            'y' => "yy",
            'm' => "MM",
            'b' or 'B' => "MMM",
            'd' or 'e' => "dd",
            'a' or 'A' => "ddd",
            'H' or 'I' => "HH",
            'M' => "mm",
            'S' => "ss",
            'f' or 'L' or 'N' => "f",
            'p' => "tt",
            'z' or 'Z' => "z",
            _ => throw Invalid(),
        };

    private static IEnumerable<(char, int, char)> DotNetSteps(string text) =>
        DotNetToken()
            .Matches(text)
            .SelectMany(token =>
                token.Value[0] switch
                {
                    '\'' => token.Value.Trim('\'').Select(literal => ('\0', 0, literal)),
                    '\\' => [('\0', 0, token.Value[^1])],
                    'y' or 'Y' => [('y', token.Length, '\0')],
                    'd' or 'D' => [('d', token.Length, '\0')],
                    'H' or 'h' => [('H', token.Length, '\0')],
                    'f' or 'F' or 'S' => [('f', token.Length, '\0')],
                    't' or 'a' => [('t', token.Length, '\0')],
                    'z' or 'Z' or 'K' or 'X' => [('z', token.Length, '\0')],
                    'M' or 'm' or 's' => [(token.Value[0], token.Length, '\0')],
                    _ => token.Value.Select(literal => ('\0', 0, literal)),
                });

    private static FormatException Invalid() =>
        new("dmy, mdy, ymd, or a pattern such as 'dd/MM/yyyy HH:mm:ss.fff' or '%d/%m/%Y %H:%M:%S.%f'");

    [GeneratedRegex(@"%[-\d:]?.|.")]
    private static partial Regex StrftimeToken();

    [GeneratedRegex(@"'[^']*'|\\.|(.)\1*")]
    private static partial Regex DotNetToken();

    // The clock that a pattern such as HHmmssfff stands for, whose first zeros may have been dropped.
    private static DigitClock? DigitClockOf((char, int, char)[] steps) =>
        steps is [('H', 2, _), ('m', 2, _), ('s', 2, _), .. var rest]
            ? rest switch
            {
                [] or [('\0', _, '.'), ('f', _, _)] => new(6),
                [('f', > 1 and <= 9 and int decimals, _)] => new(6 + decimals),
                _ => null,
            }
            : null;
}
