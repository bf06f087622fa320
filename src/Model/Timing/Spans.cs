using System.Globalization;

namespace StreamMtd.Model;

/// <summary>Lengths of time as people write them: <c>250ms</c>, <c>1.5h</c>, or plain seconds.</summary>
internal static class Spans
{
    private static readonly (string Suffix, double Seconds)[] DisplayUnits =
    [
        ("d", 86_400),
        ("h", 3600),
        ("min", 60),
        ("s", 1),
        ("ms", 1e-3),
        ("µs", 1e-6),
        ("ns", 1e-9),
    ];

    // "s" ends several of them, so the last that matches counts.
    private static readonly (string Suffix, double Seconds)[] Units = [.. DisplayUnits, ("w", 604_800), ("m", 60), ("us", 1e-6)];

    public static bool TryParse(string text, out double seconds)
    {
        text = text.Trim();
        (string suffix, double unit) = Units.LastOrDefault(
            candidate => text.EndsWith(candidate.Suffix, StringComparison.Ordinal),
            ("", 1));
        bool parsed = double.TryParse(
            text.AsSpan(0, text.Length - suffix.Length),
            NumberStyles.Float,
            CultureInfo.InvariantCulture,
            out double count);
        seconds = count * unit;
        return parsed && double.IsFinite(seconds);
    }

    /// <summary>Three figures in the largest unit that fits, such as <c>1.25 min</c>.</summary>
    public static string Describe(double seconds)
    {
        (string suffix, double unit) = DisplayUnits.FirstOrDefault(
            candidate => Math.Abs(seconds) >= candidate.Seconds * 0.9995,
            ("s", 1));
        double count = seconds / unit;
        string format = Math.Abs(count) >= 100 ? "F0" : "G3";
        return $"{count.ToString(format, CultureInfo.InvariantCulture)} {suffix}";
    }
}
