using System.IO.Enumeration;

namespace StreamMtd.Online;

/// <summary>
/// The keys that a rule applies to: <c>*</c> stands for any text, <c>?</c> for one character, and a backslash escapes either.
/// </summary>
internal readonly record struct KeyPattern(string Text)
{
    /// <summary>Splits <c>PATTERN=RULE</c>. A rule with no pattern applies to every key.</summary>
    public static (KeyPattern Keys, string Rule) Split(string text)
    {
        // Keys may hold an equals sign, and rules never do.
        int sign = text.LastIndexOf('=');
        return (new KeyPattern(sign < 0 ? "*" : text[..sign].Trim()), text[(sign + 1)..].Trim());
    }

    public bool Matches(string key) => Text == "*" || FileSystemName.MatchesSimpleExpression(Text, key, ignoreCase: false);
}
