namespace StreamMtd.Ingest.Primitives;

/// <summary>Quotes input in a message, shortened to fit a log line.</summary>
internal static class Excerpt
{
    private const int LengthMax = 60;

    public static string Of(ReadOnlySpan<char> text)
    {
        if (text.Length <= LengthMax)
        {
            return $"'{text}'";
        }

        int length = char.IsHighSurrogate(text[LengthMax - 1]) ? LengthMax - 1 : LengthMax;
        return $"'{text[..length]}...'";
    }
}
