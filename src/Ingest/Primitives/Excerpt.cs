namespace StreamMtd.Ingest.Primitives;

/// <summary>Quotes input in a message, at a length that a log can bear.</summary>
internal static class Excerpt
{
    private const int LengthMax = 60;

    public static string Of(ReadOnlySpan<char> text) =>
        text.Length <= LengthMax
            ? $"'{text}'"
            : $"'{text[..(char.IsHighSurrogate(text[LengthMax - 1]) ? LengthMax - 1 : LengthMax)]}...'";
}
