using System.Buffers.Text;

namespace StreamMtd.Online;

/// <summary>Writes a double to a fixed number of significant digits, several times faster than the shortest round-trip form.</summary>
internal static class JsonNumber
{
    /// <summary>The most bytes that a number takes.</summary>
    public const int LengthMax = 24;

    private const int ExponentMax = 290;

    private static readonly double[] Powers =
    [
        .. Enumerable
            .Range(-308, 617)
            .Select(exponent => double.Parse($"1e{exponent}", System.Globalization.CultureInfo.InvariantCulture)),
    ];

    /// <summary>
    /// Writes up to 15 <paramref name="digits"/>, and returns the length. JSON has no infinities, so sizes are held to 1e290,
    /// and those under 1e-290 are 0.
    /// </summary>
    public static int Write(double value, int digits, Span<byte> destination)
    {
        double size = Math.Min(Math.Abs(value), Power(ExponentMax));
        if (!(size >= Power(-ExponentMax)))
        {
            destination[0] = (byte)'0';
            return 1;
        }

        // 1233 / 4096 is log10(2), near enough to be at most one out.
        int exponent = (Math.ILogB(size) * 1233) >> 12;
        exponent +=
            size >= Power(exponent + 1) ? 1
            : size < Power(exponent) ? -1
            : 0;
        ulong figures = (ulong)(long)((size * Power(digits - 1 - exponent)) + 0.5);
        if (figures >= Power(digits))
        {
            figures /= 10;
            exponent++;
        }

        for (; figures % 10 == 0; figures /= 10)
        {
            digits--;
        }

        destination[0] = (byte)'-';
        int at = value < 0 ? 1 : 0;
        bool plain = exponent is >= -6 and < 15;
        if (plain && exponent < 0)
        {
            "0.000000"u8.CopyTo(destination[at..]);
            at += 1 - exponent;
            return at + WriteFigures(figures, digits, digits, destination[at..]);
        }

        at += WriteFigures(figures, digits, plain ? exponent + 1 : 1, destination[at..]);
        if (plain)
        {
            return at;
        }

        destination[at++] = (byte)'e';
        Utf8Formatter.TryFormat(exponent, destination[at..], out int written);
        return at + written;
    }

    private static double Power(int exponent) => Powers[exponent + 308];

    /// <summary>Writes the figures with a point after the first <paramref name="whole"/>, or with zeros up to that many.</summary>
    private static int WriteFigures(ulong figures, int count, int whole, Span<byte> destination)
    {
        for (int i = count - 1; i >= 0; i--)
        {
            (figures, ulong figure) = Math.DivRem(figures, 10);
            destination[i < whole ? i : i + 1] = (byte)('0' + figure);
        }

        if (count > whole)
        {
            destination[whole] = (byte)'.';
            return count + 1;
        }

        destination[count..whole].Fill((byte)'0');
        return whole;
    }
}
