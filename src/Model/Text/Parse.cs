using System.Globalization;

namespace StreamMtd.Model;

/// <summary>Readers for the kinds of value that settings take.</summary>
internal static class Parse
{
    public static string Text(string text) => text.Length > 0 ? text : throw new FormatException("some text");

    public static bool Flag(string text) =>
        text.Trim().ToUpperInvariant() switch
        {
            "TRUE" or "1" or "ON" or "YES" => true,
            "FALSE" or "0" or "OFF" or "NO" => false,
            _ => throw new FormatException("true or false"),
        };

    public static Func<string, int> Whole(int least, int most = int.MaxValue) =>
        text =>
            TryNumber(text, out double value) && double.IsInteger(value) && value >= least && value <= most
                ? (int)value
                : throw new FormatException(FormattableString.Invariant($"a whole number from {least} to {most}"));

    public static double Number(string text) => TryNumber(text, out double value) ? value : throw new FormatException("a number");

    public static double Positive(string text) =>
        TryNumber(text, out double value) && value > 0 ? value : throw new FormatException("a number above 0");

    /// <summary>A span above zero, in seconds.</summary>
    public static double Span(string text) =>
        Spans.TryParse(text, out double seconds) && seconds > 0
            ? seconds
            : throw new FormatException("a span above 0, such as 250ms, 30s or 1h");

    public static double SpanOrZero(string text) =>
        Spans.TryParse(text, out double seconds) && seconds >= 0
            ? seconds
            : throw new FormatException("0 or a span, such as 250ms, 30s or 1h");

    /// <summary>A plain number counts events; one with a unit is a span.</summary>
    public static Extent Extent(string text)
    {
        if (TryNumber(text, out double count))
        {
            if (double.IsInteger(count) && count is >= 1 and < 1e15)
            {
                return Model.Extent.OfEvents((long)count);
            }
        }
        else if (Spans.TryParse(text, out double seconds) && seconds > 0)
        {
            return Model.Extent.OfSeconds(seconds);
        }

        throw new FormatException("a whole number of events above 0, or a span such as 1h");
    }

    public static Func<string, string> OneOf(params string[] choices) =>
        text =>
            Array.Find(choices, choice => choice.Equals(text.Trim(), StringComparison.OrdinalIgnoreCase))
            ?? throw new FormatException($"one of {string.Join(", ", choices)}");

    public static T Choice<T>(string text)
        where T : struct, Enum =>
        Enum.Parse<T>(OneOf([.. Enum.GetNames<T>().Select(name => name.ToLowerInvariant())])(text), ignoreCase: true);

    /// <summary>Probabilities between commas, returned in rising order with no repeats.</summary>
    public static double[] Levels(string text) =>
        [
            .. text.Split(',')
                .Select(part =>
                    TryNumber(part, out double level) && level is > 0 and < 1
                        ? level
                        : throw new FormatException("numbers between 0 and 1, such as 0.05,0.5,0.95"))
                .Distinct()
                .Order(),
        ];

    public static KeyValuePair<string, string> Pair(string text) =>
        text.Split('=', 2) is [{ Length: > 0 } name, string value] ? new(name.Trim(), value) : throw new FormatException("NAME=VALUE");

    private static bool TryNumber(string text, out double value) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out value) && double.IsFinite(value);
}
