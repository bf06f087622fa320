using StreamMtd.Online;

namespace StreamMtd.Sinks;

/// <summary>
/// Writes one record a line, and only whole lines. A slow reader slows the caller, so nothing piles up. Disposing flushes,
/// and leaves the stream open.
/// </summary>
internal sealed class JsonLinesSink(Stream destination) : IRecordSink, IDisposable
{
    private const int BatchBytes = 1 << 16;

    private readonly RecordWriter _writer = new();
    private readonly System.Buffers.ArrayBufferWriter<byte> _batch = new(2 * BatchBytes);

    public ValueTask WriteAsync(IReadOnlyList<StreamRecord> records, CancellationToken cancellationToken)
    {
        for (int i = 0; i < records.Count; i++)
        {
            Write(records[i]);
        }

        return ValueTask.CompletedTask;
    }

    public void Write(StreamRecord record)
    {
        ReadOnlySpan<byte> json = _writer.Write(record);
        Span<byte> line = _batch.GetSpan(json.Length + 1);
        json.CopyTo(line);
        line[json.Length] = (byte)'\n';
        _batch.Advance(json.Length + 1);
        if (_batch.WrittenCount >= BatchBytes)
        {
            WriteBatch();
        }
    }

    public void Dispose() => Flush();

    public void Flush()
    {
        WriteBatch();
        destination.Flush();
    }

    private void WriteBatch()
    {
        // Emptied first, so that a write that fails is not tried again on disposal.
        ReadOnlySpan<byte> lines = _batch.WrittenSpan;
        _batch.ResetWrittenCount();
        destination.Write(lines);
    }
}
