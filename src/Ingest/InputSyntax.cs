using StreamMtd.Ingest.Fields;
using StreamMtd.Ingest.Times;

namespace StreamMtd.Ingest;

/// <summary>
/// Checks the text of one property of <see cref="InputOptions"/>, for a caller that reports where a bad value came from.
/// A check returns its text, or throws a <see cref="FormatException"/> whose message completes "it must be …".
/// </summary>
internal static class InputSyntax
{
    public static string CheckTimeUnit(string text) => Check(text, TimeUnit.Parse);

    public static string CheckTimeFormat(string text) => Check(text, TimeFormat.Parse);

    public static string CheckTimeZone(string text) => Check(text, LocalClock.FindZone);

    public static string CheckTimePattern(string text) => Check(text, LineFields.ParsePattern);

    public static string CheckCondition(string text) => Check(text, RowFilter.Parse);

    public static char ParseSeparator(string text) =>
        text switch
        {
            "tab" or "\\t" or "\t" => '\t',
            "space" => ' ',
            [>= ' ' and <= '~' and not ('"' or '#')] when !char.IsAsciiLetterOrDigit(text[0]) => text[0],
            _ => throw new FormatException("one punctuation mark, tab or space"),
        };

    private static string Check(string text, Func<string, object> parse)
    {
        _ = parse(text);
        return text;
    }
}
