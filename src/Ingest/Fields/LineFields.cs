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
            Group group = i == 0 ? TimeOf(match, pattern) : match.Groups[groups[i]];
            _ranges[i] = group.Index..(group.Index + group.Length);
        }
    }

    /// <summary>Splits at blanks. Text in brackets or quotes is one word, and of <c>name=value</c> the value is kept.</summary>
    public void SplitWords(ReadOnlySpan<char> line)
    {
        Count = 0;
        int at = 0;
        while (Count < FieldsMax)
        {
            int blanks = line[at..].IndexOfAnyExcept(' ', '\t');
            if (blanks < 0)
            {
                return;
            }

            at += blanks;
            at += NamePrefixLength(line[at..]);
            ReadOnlySpan<char> rest = line[at..];
            int enclosed = rest[0] switch
            {
                '[' => rest[1..].IndexOf(']'),
                '"' => rest[1..].IndexOf('"'),
                _ => -1,
            };
            if (enclosed >= 0)
            {
                Add(at + 1, enclosed);
                at += enclosed + 2;
            }
            else
            {
                int blank = rest.IndexOfAny(' ', '\t');
                int length = blank >= 0 ? blank : rest.Length;
                Add(at, length);
                at += length;
            }
        }
    }

    /// <summary>Splits one row at a separator, outside quotes.</summary>
    public void Split(ReadOnlySpan<char> line, char separator)
    {
        Count = 0;
        int at = 0;
        while (Count < FieldsMax && at <= line.Length)
        {
            ReadOnlySpan<char> rest = line[at..];
            int quoted = QuotedLength(rest, separator);
            if (quoted >= 0)
            {
                // Two quotes and the separator surround it.
                Add(at + 1, quoted);
                at += quoted + 3;
            }
            else
            {
                int next = rest.IndexOf(separator);
                int length = next >= 0 ? next : rest.Length;
                Add(at, length);
                at += length + 1;
            }
        }
    }

    private static Group TimeOf(Match match, Regex pattern)
    {
        if (pattern.GroupNumberFromName(TimeGroup) >= 0)
        {
            return match.Groups[TimeGroup];
        }

        return match.Groups[pattern.GroupNumberFromName("1") >= 0 ? 1 : 0];
    }

    // The length of "name=" before a value, or 0.
    private static int NamePrefixLength(ReadOnlySpan<char> word)
    {
        int name = 0;
        while (name < word.Length && (char.IsAsciiLetter(word[name]) || word[name] == '_'))
        {
            name++;
        }

        return name > 0 && word[name..] is ['=', not (' ' or '\t'), ..] ? name + 1 : 0;
    }

    // The length of the text between a field's quotes, or -1 when it is not quoted.
    private static int QuotedLength(ReadOnlySpan<char> text, char separator)
    {
        if (text is not ['"', .. var inside])
        {
            return -1;
        }

        int end = inside.IndexOf(['"', separator]);
        if (end >= 0)
        {
            return end;
        }

        return inside is [.., '"'] ? inside.Length - 1 : -1;
    }

    private void Add(int start, int length)
    {
        _ranges[Count] = start..(start + length);
        Count++;
    }
}
