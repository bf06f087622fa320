using Microsoft.Win32.SafeHandles;

namespace StreamMtd.Ingest.Files.Bytes;

/// <summary>The first bytes of an open file, so that every pass sees the same rows of a log that is still growing.</summary>
internal sealed class FileWindow(SafeFileHandle file, long length) : ReadOnlyStream
{
    public override bool CanSeek => true;

    public override long Length => length;

    public override long Position { get; set; }

    public override int Read(Span<byte> buffer)
    {
        int read = RandomAccess.Read(file, buffer[..(int)Math.Clamp(length - Position, 0, buffer.Length)], Position);
        Position += read;
        return read;
    }

    public override long Seek(long offset, SeekOrigin origin)
    {
        long start = origin switch
        {
            SeekOrigin.Begin => 0,
            SeekOrigin.Current => Position,
            _ => length,
        };
        long target = start + offset;
        if (target < 0)
        {
            throw new InvalidDataException("It points to before its own start.");
        }

        Position = target;
        return target;
    }
}
