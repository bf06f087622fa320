using System.Buffers.Text;
using System.Text;

namespace StreamMtd.Model;

/// <summary>An instant, to the nanosecond. <see cref="DateTime"/> ticks and epoch seconds in a double both blur real gaps.</summary>
/// <param name="Nanoseconds">Nanoseconds since 1970-01-01T00:00:00Z.</param>
public readonly record struct EventTime(long Nanoseconds)
{
    /// <summary>The length of the ISO 8601 form, which never varies.</summary>
    internal const int TextLength = 30;

    /// <summary>The instant that many seconds after 1970-01-01T00:00:00Z.</summary>
    /// <exception cref="BadInputException">It is not between the years 1678 and 2261.</exception>
    public static EventTime FromSeconds(double seconds)
    {
        if (!(Math.Abs(seconds) < 9.2e9))
        {
            throw new BadInputException(
                FormattableString.Invariant($"{seconds} seconds is outside the range of times, 292 years either side of 1970."));
        }

        double whole = Math.Floor(seconds);
        return new(((long)whole * 1_000_000_000) + (long)Math.Round((seconds - whole) * 1e9));
    }

    /// <summary>The same instant as <paramref name="time"/>.</summary>
    public static EventTime From(DateTimeOffset time) => new(checked((time.UtcTicks - DateTime.UnixEpoch.Ticks) * 100));

    /// <summary>This instant, rounded down to 100 ns.</summary>
    public DateTimeOffset ToDateTimeOffset() => DateTimeOffset.UnixEpoch.AddTicks((Nanoseconds / 100) - (Nanoseconds % 100 < 0 ? 1 : 0));

    /// <summary>The seconds from <paramref name="earlier"/> to this instant.</summary>
    public double SecondsSince(EventTime earlier) =>
        Nanoseconds >= earlier.Nanoseconds ? unchecked((ulong)(Nanoseconds - earlier.Nanoseconds)) / 1e9 : -earlier.SecondsSince(this);

    /// <summary>ISO 8601 in UTC, with nine decimals.</summary>
    public override string ToString()
    {
        Span<byte> text = stackalloc byte[TextLength];
        WriteUtf8(text);
        return Encoding.ASCII.GetString(text);
    }

    /// <summary>A later instant, held to the range of times.</summary>
    internal EventTime AddSeconds(double seconds) =>
        new(long.CreateSaturating(Nanoseconds + (Int128)long.CreateSaturating(Math.Round(seconds * 1e9))));

    /// <summary>Writes <see cref="TextLength"/> bytes.</summary>
    internal void WriteUtf8(Span<byte> destination)
    {
        // The round-trip format gives seven decimals and a Z; the last two decimals go where the Z was.
        Utf8Formatter.TryFormat(ToDateTimeOffset().UtcDateTime, destination, out _, 'O');
        long rest = ((Nanoseconds % 100) + 100) % 100;
        destination[27] = (byte)('0' + (rest / 10));
        destination[28] = (byte)('0' + (rest % 10));
        destination[29] = (byte)'Z';
    }
}
