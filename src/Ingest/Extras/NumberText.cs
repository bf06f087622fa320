using StreamMtd.Ingest.Times;

namespace StreamMtd.Ingest.Extras;

internal enum DecimalMark
{
    /// <summary>Only numbers that mean the same with either mark can be read.</summary>
    Unknown,
    Point,
    Comma,

    /// <summary>For text with no sample to learn from. A point is decimal, as in JSON, and a comma has to show what it is.</summary>
    PointUnlessComma,
}

/// <summary>Reads numbers as people write them: with a decimal point or comma, an exponent, or separators between thousands.</summary>
internal static class NumberText
{
    public const string Ambiguous = "could have thousands or decimals";

    private const string NotANumber = "is not a number";

    /// <summary>Returns null, or what is wrong, in words that follow the quoted text.</summary>
    public static string? Read(ReadOnlySpan<char> text, DecimalMark mark, out double value)
    {
        if (mark == DecimalMark.PointUnlessComma)
        {
            mark = text.Contains(',') ? DecimalMark.Unknown : DecimalMark.Point;
        }

        double? withPoint = mark == DecimalMark.Comma ? null : Parse(text, decimalComma: false);
        double? withComma = mark == DecimalMark.Point ? null : Parse(text, decimalComma: true);
        value = withPoint ?? withComma ?? double.NaN;
        if (withPoint is null && withComma is null)
        {
            return MarkShownBy(text) == DecimalMark.Unknown
                ? NotANumber
                : $"{NotANumber} with a decimal {(mark == DecimalMark.Comma ? "comma" : "point")}";
        }

        return withComma is not null && withComma != value ? Ambiguous : null;
    }

    /// <summary>The mark of a text that is a number with only one of the two.</summary>
    public static DecimalMark MarkShownBy(ReadOnlySpan<char> text) =>
        (Parse(text, decimalComma: false), Parse(text, decimalComma: true)) switch
        {
            (not null, null) => DecimalMark.Point,
            (null, not null) => DecimalMark.Comma,
            _ => DecimalMark.Unknown,
        };

    // Dashboards shorten numbers. B and m are left out, since they also stand for bytes and minutes.
    private static double? Parse(ReadOnlySpan<char> text, bool decimalComma)
    {
        text = TimeParser.Unwrap(text);
        int end = text.LastIndexOfAnyInRange('0', '9') + 1;
        int power = text[end..].TrimStart() switch
        {
            "K" or "k" => 3,
            "M" or "Mil" => 6,
            "G" or "Bil" => 9,
            "T" or "Tri" => 12,
            _ => 0,
        };
        return PlainNumber.TryParse(power > 0 ? text[..end] : text, decimalComma, out PlainNumber number)
            ? (number with { Exponent = number.Exponent + power }).ToDouble()
            : null;
    }
}
