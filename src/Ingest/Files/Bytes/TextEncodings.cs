using System.Text;

namespace StreamMtd.Ingest.Files.Bytes;

/// <summary>Finds how a file's text is encoded.</summary>
internal static class TextEncodings
{
    private static readonly Encoding[] WithByteOrderMark =
    [
        new UTF32Encoding(bigEndian: false, byteOrderMark: true),
        new UTF32Encoding(bigEndian: true, byteOrderMark: true),
        Encoding.Unicode,
        Encoding.BigEndianUnicode,
    ];

    /// <summary>A byte-order mark overrules <paramref name="given"/>. Null for bytes that are not text.</summary>
    public static Encoding? Detect(ReadOnlySpan<byte> head, Encoding? given, WesternFallback fallback)
    {
        foreach (Encoding encoding in WithByteOrderMark)
        {
            if (head.StartsWith(encoding.Preamble))
            {
                return encoding;
            }
        }

        if (given is not null && !head.StartsWith(Encoding.UTF8.Preamble))
        {
            return given;
        }

        // Digits and Latin letters leave every other byte of UTF-16 zero.
        Span<int> zeros = [0, 0];
        int controls = 0;
        for (int i = 0; i < head.Length; i++)
        {
            if (head[i] == 0)
            {
                zeros[i % 2]++;
            }

            if (head[i] is < 7 or (> 13 and < 26))
            {
                controls++;
            }
        }

        if (Math.Abs(zeros[0] - zeros[1]) > head.Length / 4 && head.Length > 1)
        {
            return zeros[1] > zeros[0] ? Encoding.Unicode : Encoding.BigEndianUnicode;
        }

        bool isFix = head.IndexOf("8=FIX"u8) >= 0;
        return controls > 4 + (head.Length / 20) && !isFix ? null : Lenient(fallback);
    }

    /// <summary>UTF-8, with any other byte read as windows-1252.</summary>
    public static Encoding Lenient(WesternFallback fallback) =>
        Encoding.GetEncoding("utf-8", EncoderFallback.ReplacementFallback, fallback);
}

/// <summary>Reads each byte that is not UTF-8 as windows-1252. Even under the wrong code page, keys then stay distinct.</summary>
internal sealed class WesternFallback : DecoderFallback
{
    private static readonly string Characters = CodePagesEncodingProvider
        .Instance.GetEncoding(1252)!
        .GetString([.. Enumerable.Range(0, 256).Select(code => (byte)code)]);

    public bool WasUsed { get; private set; }

    public override int MaxCharCount => 4;

    public override DecoderFallbackBuffer CreateFallbackBuffer() => new Pending(this);

    private sealed class Pending(WesternFallback owner) : DecoderFallbackBuffer
    {
        private byte[] _bytes = [];
        private int _next;

        public override int Remaining => _bytes.Length - _next;

        public override bool Fallback(byte[] bytesUnknown, int index)
        {
            _bytes = bytesUnknown;
            _next = 0;
            owner.WasUsed = true;
            return true;
        }

        public override char GetNextChar()
        {
            if (Remaining <= 0)
            {
                return '\0';
            }

            char character = Characters[_bytes[_next]];
            _next++;
            return character;
        }

        public override bool MovePrevious()
        {
            if (_next == 0)
            {
                return false;
            }

            _next--;
            return true;
        }
    }
}
