using System.Text.Json;

namespace StreamMtd.Cli.Tables;

/// <summary>
/// Takes whole JSON Lines, and adds each to a table. So every format holds the same values, to the last digit.
/// Disposing completes the table.
/// </summary>
internal sealed class TableStream(ITable table) : Stream
{
    public override bool CanRead => false;

    public override bool CanSeek => false;

    public override bool CanWrite => true;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    public override void Write(byte[] buffer, int offset, int count)
    {
        ReadOnlyMemory<byte> lines = buffer.AsMemory(offset, count);
        foreach (Range line in lines.Span.Split((byte)'\n'))
        {
            if (!lines[line].IsEmpty)
            {
                using JsonDocument record = JsonDocument.Parse(lines[line]);
                table.Add(record.RootElement);
            }
        }
    }

    public override void Flush() { }

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            table.Dispose();
        }

        base.Dispose(disposing);
    }
}
