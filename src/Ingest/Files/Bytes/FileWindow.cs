using Microsoft.Win32.SafeHandles;

namespace StreamMtd.Ingest.Files.Bytes;

/// <summary>The first bytes of an open file, so that every pass sees the same rows of a log that is still growing.</summary>
internal sealed class FileWindow(SafeFileHandle file, long length, IDisposable? owned = null) : ReadOnlyStream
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
        long target = origin switch
        {
            SeekOrigin.Begin => offset,
            SeekOrigin.Current => Position + offset,
            _ => length + offset,
        };
        Position = target >= 0 ? target : throw new InvalidDataException("It points to before its own start.");
        return target;
    }

    protected override void Dispose(bool disposing)
    {
        owned?.Dispose();
        base.Dispose(disposing);
    }
}
