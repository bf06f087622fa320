using System.Globalization;
using System.Text.RegularExpressions;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>Raises an alert when a key's rate stays above or below a level for a span.</summary>
public sealed partial class ThresholdRule
{
    private const string Form = "a rule such as 'above 50/s for 30s' or 'EUR*=below 2/min for 10min'";

    private ThresholdRule(KeyPattern keys, bool isAbove, double level, double seconds)
    {
        Keys = keys;
        IsAbove = isAbove;
        Level = level;
        Seconds = seconds;
    }

    internal KeyPattern Keys { get; }

    internal bool IsAbove { get; }

    /// <summary>Events per second.</summary>
    internal double Level { get; }

    internal double Seconds { get; }

    /// <summary>Reads <c>[KEYS=]above|below COUNT[/UNIT] for SPAN</c>, such as <c>EUR*=below 2/min for 10min</c>.</summary>
    /// <exception cref="FormatException">It has another form.</exception>
    public static ThresholdRule Parse(string text)
    {
        ArgumentNullException.ThrowIfNull(text);
        (KeyPattern keys, string rule) = KeyPattern.Split(text);
        GroupCollection parts = Syntax().Match(rule).Groups;
        string per = parts["per"].Success ? parts["per"].Value : "s";
        return
            keys.Text.Length > 0
            && double.TryParse(parts["count"].Value, NumberStyles.Float, CultureInfo.InvariantCulture, out double count)
            && count > 0
            && Spans.TryParse(char.IsLetter(per[0]) ? "1" + per : per, out double unit)
            && count / unit is > 1e-12 and < 1e12
            && Spans.TryParse(parts["span"].Value, out double seconds)
            && seconds is >= 1e-9 and < 1e9
            ? new ThresholdRule(keys, parts["above"].Success, count / unit, seconds)
            : throw new FormatException(Form);
    }

    /// <summary>The rule in the form that <see cref="Parse"/> reads.</summary>
    public override string ToString() =>
        string.Create(CultureInfo.InvariantCulture, $"{Keys.Text}={(IsAbove ? "above" : "below")} {Level}/s for {Seconds}s");

    [GeneratedRegex(
        @"^((?<above>above)|below)\s+(?<count>[^\s/]+)(\s*/\s*(?<per>\S+))?\s+for\s+(?<span>.+)$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Syntax();
}
