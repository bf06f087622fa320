using System.Text;
using StreamMtd.Ingest.Primitives;

namespace StreamMtd.Ingest.Files.Bytes;

/// <summary>Shows how a name that was read as windows-1252 reads in other common code pages, so that a person can pick one.</summary>
internal static class CodePageGuess
{
    private static readonly string[] CommonPages = ["windows-1250", "windows-1251", "shift_jis", "gb2312", "big5", "euc-kr"];

    public static string Describe(IEnumerable<string> names)
    {
        const string Assumed = "The text is not UTF-8, and is read as windows-1252.";
        Encoding western = CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

        // Where some of a name's bytes happened to be UTF-8, they may not be recoverable.
        string? name = names.FirstOrDefault(name => !Ascii.IsValid(name) && western.GetString(western.GetBytes(name)) == name);
        string[] readings = name is null ? [] : [.. OtherReadings(name, western.GetBytes(name))];
        return readings.Length == 0
            ? $"{Assumed} If keys or types look wrong, give InputOptions.Encoding."
            : $"{Assumed} If {Excerpt.Of(name)} is wrong, name the code page. It reads {string.Join(", ", readings)}.";
    }

    private static IEnumerable<string> OtherReadings(string name, byte[] bytes)
    {
        DecoderReplacementFallback undefined = new("\uFFFD");
        foreach (string page in CommonPages)
        {
            string text = CodePagesEncodingProvider.Instance.GetEncoding(page, EncoderFallback.ExceptionFallback, undefined)!
                .GetString(bytes);
            if (text != name && !text.Any(character => character == '\uFFFD' || char.IsControl(character)))
            {
                yield return $"{Excerpt.Of(text)} with InputOptions.Encoding {page}";
            }
        }
    }
}
