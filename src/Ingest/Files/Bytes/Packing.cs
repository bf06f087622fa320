using System.IO.Compression;
using SharpCompress.Compressors.BZip2;
using SharpCompress.Compressors.Xz;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Files.Bytes;

/// <summary>One way in which a file may be compressed. <paramref name="Open"/> takes what to call the file, and its bytes.</summary>
internal sealed record Packing(string Name, Func<string, FileWindow, Unpacked> Open)
{
    private static readonly Packing Gzip = Of("gzip", packed => new GZipStream(packed, CompressionMode.Decompress));
    private static readonly Packing Zstd = Of("zstd", packed => new ZstdSharp.DecompressionStream(packed));
    private static readonly Packing Xz = Of("xz", packed => new XzStreams(packed));
    private static readonly Packing Bzip2 = Of("bzip2", packed =>
        BZip2Stream.Create(new BufferedStream(packed), SharpCompress.Compressors.CompressionMode.Decompress, decompressConcatenated: true));

    public static Packing Zip { get; } = new("zip", Unpacked.Zip);

    /// <summary>By the first bytes, or null for a file that is not packed. A format that is known but not read fails to open.</summary>
    public static Packing? Find(ReadOnlySpan<byte> head) =>
        head switch
        {
            [0x1F, 0x8B, ..] => Gzip,
            [0x50, 0x4B, 3 or 5, 4 or 6, ..] => Zip,
            [0x28, 0xB5, 0x2F, 0xFD, ..] or [>= 0x50 and <= 0x5F, 0x2A, 0x4D, 0x18, ..] => Zstd,
            [0xFD, 0x37, 0x7A, 0x58, 0x5A, ..] => Xz,
            [0x42, 0x5A, 0x68, _, 0x31 or 0x17, 0x41 or 0x72, 0x59 or 0x45, ..] => Bzip2,
            _ when ForeignFormats.Find(head) is var (format, advice) =>
                new(format, (file, _) => throw new BadInputException($"{file} is {format}, which is not read. {advice}")),
            _ => null,
        };

    private static Packing Of(string name, Func<Stream, Stream> decompress) =>
        new(name, (file, packed) => Unpacked.Of(file, packed, decompress));

    /// <summary>Files that were joined are several streams, of which the library would read only the first.</summary>
    private sealed class XzStreams(Stream packed) : ReadOnlyStream
    {
        private readonly BufferedStream _bytes = new(packed);
        private XZStream? _current;

        public override int Read(Span<byte> buffer)
        {
            while (!buffer.IsEmpty && (_current is not null || StartNext()))
            {
                if (_current!.Read(buffer) is > 0 and int read)
                {
                    return read;
                }

                _current = null;
            }

            return 0;
        }

        protected override void Dispose(bool disposing)
        {
            _current?.Dispose();
            _bytes.Dispose();
            base.Dispose(disposing);
        }

        // Zeros may pad a stream.
        private bool StartNext()
        {
            int next;
            do
            {
                next = _bytes.ReadByte();
            } while (next == 0);

            if (next > 0)
            {
                _bytes.Position--;
                _current = new(_bytes);
            }

            return _current is not null;
        }
    }
}
