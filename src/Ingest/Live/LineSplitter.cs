using System.Buffers;
using System.Text;
using Microsoft.Extensions.Logging;
using StreamMtd.Ingest.Files.Bytes;
using StreamMtd.Ingest.Primitives;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Live;

/// <summary>Cuts bytes into lines as they come, and holds the start of one until its end has come.</summary>
internal sealed class LineSplitter(string name, Encoding? given, ILogger log)
{
    public const int ReadBytes = 1 << 16;

    private readonly Encoding _encoding = given ?? TextEncodings.Lenient(new());
    private readonly ArrayBufferWriter<byte> _partial = new();
    private bool _hasBegun;

    /// <summary>The bytes since the last line end.</summary>
    public long HeldBytes { get; private set; }

    public List<string> Add(ReadOnlySpan<byte> bytes)
    {
        if (!_hasBegun && (Packing.Find(bytes) is not null || bytes is [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..]))
        {
            throw new BadInputException($"{name} is packed, or is UTF-16, so it cannot be followed. Use replay, or pipe it in as UTF-8.");
        }

        _hasBegun = true;
        List<string> lines = [];
        for (int end; (end = bytes.IndexOfAny((byte)'\n', (byte)'\r')) >= 0; bytes = bytes[(end + 1)..])
        {
            Hold(bytes[..end]);
            lines.AddRange(Flush());
        }

        Hold(bytes);
        return lines;
    }

    /// <summary>Takes what is held as a whole line.</summary>
    public string[] Flush()
    {
        // A writer that goes on at its old place in a truncated file leaves zeros before its line.
        string line = _encoding.GetString(_partial.WrittenSpan).Trim('\0', '\ufeff');
        bool isTooLong = _partial.WrittenCount > InputLimits.RowCharactersMax;
        _partial.ResetWrittenCount();
        HeldBytes = 0;
        if (isTooLong)
        {
            log.LogWarning("{Source}: skipped a line of more than {Limit} bytes.", name, InputLimits.RowCharactersMax);
        }

        return isTooLong || string.IsNullOrWhiteSpace(line) ? [] : [line];
    }

    private void Hold(ReadOnlySpan<byte> bytes)
    {
        HeldBytes += bytes.Length;
        if (_partial.WrittenCount <= InputLimits.RowCharactersMax)
        {
            _partial.Write(_partial.WrittenCount == 0 ? bytes.TrimStart((byte)0) : bytes);
        }
    }
}
