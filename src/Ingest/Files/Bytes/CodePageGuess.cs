using System.Text;
using StreamMtd.Ingest.Primitives;
using UtfUnknown;

namespace StreamMtd.Ingest.Files.Bytes;

/// <summary>Says which code page some names were probably written in, when they have been read as windows-1252.</summary>
internal static class CodePageGuess
{
    private const int NamesTried = 2000;

    public static string Describe(IEnumerable<string> names)
    {
        const string Assumed = "The text is not UTF-8, and is read as windows-1252.";
        Encoding western = CodePagesEncodingProvider.Instance.GetEncoding(1252)!;
        string[] foreign = [.. names.Where(name => !Ascii.IsValid(name)).Take(NamesTried)];

        // The detector wants more text than a few names give.
        string text = string.Join(' ', Enumerable.Repeat(foreign, 1 + (200 / (1 + foreign.Length))).SelectMany(round => round));
        Encoding? likely = foreign.Length == 0 ? null : CharsetDetector.DetectFromBytes(western.GetBytes(text)).Detected?.Encoding;
        string? example = likely?.GetString(western.GetBytes(foreign[0]));
        return example is null || example == foreign[0]
            ? $"{Assumed} If keys or types look wrong, give InputOptions.Encoding."
            : $"{Assumed} It looks more like {likely!.WebName}, in which {Excerpt.Of(foreign[0])} is {Excerpt.Of(example)}. "
                + $"If so, give InputOptions.Encoding {likely.WebName}.";
    }
}
