using System.Text;
using StreamMtd.Ingest.Fields;
using StreamMtd.Ingest.Files.Bytes;
using StreamMtd.Ingest.Times;

namespace StreamMtd.Ingest.Files.Formats;

/// <summary>Recognises lines that end in a JSON object, as Docker Compose, syslog and many loggers write them.</summary>
internal static class JsonPrefix
{
    private const int WordsMax = 16;
    private const int StampWordsMax = 6;

    /// <summary>Null unless the JSON has a field that the options name or the only complete time, or follows just <c>EPOCH:</c>.</summary>
    public static JsonShape? ShapeOf(TextSource source, ParsedOptions options)
    {
        string[] lines = source.ReadHeadLines(50);
        string[] prefixed = [.. lines.Where(line => LengthIn(line) > 0)];
        if (3 * prefixed.Length <= lines.Length)
        {
            return null;
        }

        int words = prefixed.Max(line => WordsOf(line).Length);
        return 2 * prefixed.Count(line => IsNeeded(line, options)) >= prefixed.Length
            ? new("JSON after a prefix", IsLines: true) { PrefixWords = Math.Clamp(words, 1, WordsMax) }
            : null;
    }

    /// <summary>-1 if the line does not end in an object.</summary>
    public static int LengthIn(ReadOnlySpan<char> line)
    {
        int compact = line.IndexOf("{\"");
        int spaced = line.IndexOf("{ \"");
        return line.TrimEnd() is not [.., '}'] ? -1
            : spaced >= 0 && (compact < 0 || spaced < compact) ? spaced
            : compact;
    }

    private static bool IsNeeded(string line, ParsedOptions options)
    {
        byte[] json = Encoding.UTF8.GetBytes(line[LengthIn(line)..]);
        string[] named = [.. options.ColumnNames.Where(name => !name.All(char.IsAsciiDigit))];
        JsonFields fields = new(named.Select(JsonFields.Normalize));
        if (fields.Read(json) is not null)
        {
            return false;
        }

        bool hasTime = options.Time is null && (ItemFinder.HasOwnTime(json) || ItemFinder.Find(json) is { AreTheEvents: true });
        return Enumerable.Range(0, named.Length).Any(fields.Has)
            || JsonItems.PathOf(named) is not null
            || (WordsOf(line) is [[.. var receipt, ':']] && TimeParser.IsEpoch(receipt))
            || (hasTime && !HoldsStamp(WordsOf(line)));
    }

    private static bool HoldsStamp(string[] words) =>
        Enumerable
            .Range(0, words.Length)
            .SelectMany(start =>
                Enumerable.Range(1, Math.Min(StampWordsMax, words.Length - start)).Select(count => string.Join(' ', words, start, count)))
            .Any(text => ItemFinder.IsStamp(text.Split([',', ';', '|'])[0]));

    private static string[] WordsOf(string line)
    {
        LineFields words = new();
        words.SplitWords(line.AsSpan(0, LengthIn(line)));
        return [.. Enumerable.Range(0, Math.Min(words.Count, WordsMax)).Select(word => line[words[word]])];
    }
}
