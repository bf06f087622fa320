using StreamMtd.Online;

namespace StreamMtd.Sinks;

/// <summary>Writes each batch as JSON Lines at once, and says so when nothing reads them any more.</summary>
/// <param name="pipe">Where they go.</param>
/// <param name="onClosed">Null if it is no pipe, so that a failure to write is a real one.</param>
internal sealed class PipeSink(Stream pipe, Action? onClosed) : IRecordSink, IDisposable
{
    private readonly JsonLinesSink _lines = new(pipe);

    public async ValueTask WriteAsync(IReadOnlyList<StreamRecord> records, CancellationToken cancellationToken)
    {
        try
        {
            await _lines.WriteAsync(records, cancellationToken);
            _lines.Flush();
        }
        catch (IOException) when (onClosed is not null)
        {
            onClosed();
        }
    }

    public void Dispose() => _lines.Dispose();
}
