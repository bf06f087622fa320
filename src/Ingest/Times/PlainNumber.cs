using System.Globalization;

namespace StreamMtd.Ingest.Times;

/// <summary>A decimal number, held exactly, because a double cannot hold an epoch to the nanosecond.</summary>
/// <param name="Mantissa">The significant digits, with the sign.</param>
/// <param name="Exponent">The power of ten that scales them.</param>
/// <param name="Digits">How many significant digits there are.</param>
internal readonly record struct PlainNumber(Int128 Mantissa, int Exponent, int Digits)
{
    // With a day's nanoseconds as a factor, this many digits still fit in 128 bits.
    private const int DigitsMax = 24;
    private const int PowerMax = 38;
    private const long Year1980 = 315_532_800_000_000_000;
    private const long Year2100 = 4_102_444_800_000_000_000;

    private static readonly Int128[] Powers =
    [
        .. Enumerable.Range(0, PowerMax + 1).Select(power => (Int128)System.Numerics.BigInteger.Pow(10, power)),
    ];

    /// <summary>The digits before the decimal point.</summary>
    public int WholeDigits => Digits == 0 ? 0 : Digits + Exponent;

    /// <summary>Whether, in the unit that its size suggests, it is a time from 1980 to 2100.</summary>
    public bool IsPlausibleEpoch => TryScale(TimeUnit.OfSize(this), out long instant) && instant is >= Year1980 and < Year2100;

    /// <summary>Reads <c>-12.5</c>, <c>1.7e9</c> and, where they cannot be a decimal mark, digits in groups of three.</summary>
    public static bool TryParse(ReadOnlySpan<char> text, bool decimalComma, out PlainNumber number)
    {
        number = default;
        bool negative = text is ['-' or '−', ..];
        int at = negative || text is ['+', ..] ? 1 : 0;
        Int128 mantissa = 0;
        int digits = 0;
        int exponent = 0;
        int run = 0;
        bool any = false;
        bool inFraction = false;
        bool grouped = false;
        for (; at < text.Length && text[at] is not ('e' or 'E'); at++)
        {
            char character = text[at];
            if (char.IsAsciiDigit(character))
            {
                any = true;
                run++;
                if (digits < DigitsMax)
                {
                    // Up to 18 digits fit in a long, whose arithmetic is faster.
                    int digit = character - '0';
                    mantissa = digits < 18 ? ((long)mantissa * 10) + digit : (mantissa * 10) + digit;
                    if (digits > 0 || digit != 0)
                    {
                        digits++;
                    }

                    if (inFraction)
                    {
                        exponent--;
                    }
                }
                else if (!inFraction)
                {
                    exponent++;
                }
            }
            else if (inFraction || (grouped && run != 3))
            {
                return false;
            }
            else if (character == (decimalComma ? ',' : '.'))
            {
                inFraction = true;
            }
            else if (character is ',' or '.' or ' ' or '\'' or '’' or '_' or '\u00a0' or '\u202f' && run is >= 1 and <= 3 && digits > 0)
            {
                grouped = true;
                run = 0;
            }
            else
            {
                return false;
            }
        }

        int power = 0;
        bool badLastGroup = grouped && !inFraction && run != 3;
        if (!any || badLastGroup || (at < text.Length && !TryPower(text[(at + 1)..], out power)))
        {
            return false;
        }

        number = new(negative ? -mantissa : mantissa, exponent + power, digits);
        return true;
    }

    /// <summary>False when the instant is outside the range of times. Digits below a nanosecond are rounded.</summary>
    public bool TryScale(TimeUnit unit, out long nanoseconds)
    {
        nanoseconds = unit.Origin;
        if (Digits == 0 || Exponent < -PowerMax)
        {
            return true;
        }

        if (WholeDigits > 19)
        {
            return false;
        }

        Int128 scaled = Int128.Abs(Mantissa) * unit.Nanoseconds;
        scaled = Exponent >= 0 ? scaled * Powers[Exponent] : (scaled + (Powers[-Exponent] >> 1)) / Powers[-Exponent];
        scaled = (Mantissa < 0 ? -scaled : scaled) + unit.Origin;
        nanoseconds = (long)scaled;
        return Int128.Abs(scaled) < TimeParser.NanosecondsMax;
    }

    /// <summary>The nearest double, which may be infinite.</summary>
    public double ToDouble()
    {
        // Both operands are exact within these bounds, so the result is rounded only once.
        if (Digits <= 15 && Math.Abs(Exponent) <= 18)
        {
            double power = (long)Powers[Math.Abs(Exponent)];
            return Exponent < 0 ? (long)Mantissa / power : (long)Mantissa * power;
        }

        return double.Parse(string.Create(CultureInfo.InvariantCulture, $"{Mantissa}e{Exponent}"), CultureInfo.InvariantCulture);
    }

    private static bool TryPower(ReadOnlySpan<char> text, out int power)
    {
        power = 0;
        return text is [.., >= '0' and <= '9'] and { Length: <= 4 }
            && int.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out power);
    }
}
