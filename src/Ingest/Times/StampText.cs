using System.Globalization;
using System.Text;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Times;

/// <summary>Spells out the typed timestamps of binary formats, so that their unit is never guessed from their size.</summary>
internal static class StampText
{
    public const int LengthMax = 48;

    /// <summary>ISO 8601, with a Z only when <paramref name="isUtc"/>, so that the user's time zone applies to the rest.</summary>
    public static ReadOnlySpan<char> Instant(Int128 nanoseconds, bool isUtc, Span<char> buffer)
    {
        if (Int128.Abs(nanoseconds) >= TimeParser.NanosecondsMax)
        {
            buffer.TryWrite(CultureInfo.InvariantCulture, $"{nanoseconds} ns", out int length);
            return buffer[..length];
        }

        Span<byte> text = stackalloc byte[EventTime.TextLength];
        new EventTime((long)nanoseconds).WriteUtf8(text);
        return buffer[..Encoding.ASCII.GetChars(isUtc ? text : text[..^1], buffer)];
    }

    /// <summary>A day, a time of day or an instant, as much of it as <paramref name="parts"/> asks for.</summary>
    public static ReadOnlySpan<char> Of(long count, TimeUnit unit, StampParts parts, bool isUtc, Span<char> buffer)
    {
        ReadOnlySpan<char> text = Instant((Int128)count * unit.Nanoseconds, isUtc, buffer);
        int middle = text.IndexOf('T');
        return parts switch
        {
            _ when middle <= 0 => text,
            StampParts.Date => text[..middle],
            StampParts.Clock => text[(middle + 1)..],
            _ => text,
        };
    }
}
