using System.Text.RegularExpressions;

namespace StreamMtd.Ingest.Fields;

/// <summary>Where the fields of one line of a log, or of one text message, begin and end.</summary>
internal sealed class LineFields
{
    /// <summary>The name of the field that <c>InputOptions.TimePattern</c> finds.</summary>
    public const string TimeGroup = "time";

    private const int FieldsMax = 256;

    private readonly Range[] _ranges = new Range[FieldsMax];

    public int Count { get; private set; }

    public Range this[int index] => index < Count ? _ranges[index] : ..0;

    /// <exception cref="FormatException">It is no regular expression, or one that could take more than linear time.</exception>
    public static Regex ParsePattern(string text)
    {
        try
        {
            // Python spells a named group (?P<name>).
            return new Regex(
                text.Replace("(?P<", "(?<", StringComparison.Ordinal),
                RegexOptions.NonBacktracking | RegexOptions.CultureInvariant);
        }
        catch (Exception failure) when (failure is ArgumentException or NotSupportedException)
        {
            throw new FormatException("a regular expression with no lookaround or back-reference", failure);
        }
    }

    /// <summary>The fields that <see cref="Match"/> gives: the time, then the other named groups.</summary>
    public static string[] GroupsOf(Regex pattern) =>
        [TimeGroup, .. pattern.GetGroupNames().Where(name => name != TimeGroup && !char.IsAsciiDigit(name[0])).Take(FieldsMax - 1)];

    /// <summary>The time is the group called time, or else the first group with no name, or else the whole match.</summary>
    public void Match(string line, Regex pattern, string[] groups)
    {
        Match match = pattern.Match(line);
        Count = match.Success ? groups.Length : 0;
        for (int i = 0; i < Count; i++)
        {
            Group group =
                i > 0 || pattern.GroupNumberFromName(TimeGroup) >= 0
                    ? match.Groups[groups[i]]
                    : match.Groups[pattern.GroupNumberFromName("1") >= 0 ? 1 : 0];
            _ranges[i] = group.Index..(group.Index + group.Length);
        }
    }

    /// <summary>Splits at blanks. Text in brackets or quotes is one word, and of <c>name=value</c> the value is kept.</summary>
    public void SplitWords(ReadOnlySpan<char> line)
    {
        Count = 0;
        for (int at = 0; Count < FieldsMax && line[at..].IndexOfAnyExcept(' ', '\t') is >= 0 and int blanks;)
        {
            at += blanks;
            int name = 0;
            while (at + name < line.Length && (char.IsAsciiLetter(line[at + name]) || line[at + name] == '_'))
            {
                name++;
            }

            at += name > 0 && line[(at + name)..] is ['=', not (' ' or '\t'), ..] ? name + 1 : 0;
            int closed = line[at] is '[' or '"' ? line[(at + 1)..].IndexOf(line[at] == '[' ? ']' : '"') : -1;
            int length = line[at..].IndexOfAny(' ', '\t') is >= 0 and int blank ? blank : line.Length - at;
            _ranges[Count++] = closed >= 0 ? (at + 1)..(at + 1 + closed) : at..(at + length);
            at += closed >= 0 ? closed + 2 : length;
        }
    }

    /// <summary>Splits one row at a separator, outside quotes.</summary>
    public void Split(ReadOnlySpan<char> line, char separator)
    {
        Count = 0;
        for (int at = 0; Count < FieldsMax && at <= line.Length;)
        {
            int closed = line[at..] is ['"', .. var rest]
                ? rest.IndexOf(['"', separator]) is >= 0 and int end
                    ? end
                    : rest is [.., '"']
                        ? rest.Length - 1
                        : -1
                : -1;
            int length =
                closed >= 0 ? closed + 2
                : line[at..].IndexOf(separator) is >= 0 and int next ? next
                : line.Length - at;
            _ranges[Count++] = closed >= 0 ? (at + 1)..(at + 1 + closed) : at..(at + length);
            at += length + 1;
        }
    }
}
