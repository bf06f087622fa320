using StreamMtd.Online;

namespace StreamMtd.Sinks;

/// <summary>Somewhere for records to go, such as a database or a socket.</summary>
public interface IRecordSink
{
    /// <summary>
    /// Takes the next records, in order, and throws if it cannot. The pipeline waits for the task, so a slow sink slows the input, and no
    /// offset is committed before its records have been taken. After a failure or a crash the same records may come again.
    /// </summary>
    ValueTask WriteAsync(IReadOnlyList<StreamRecord> records, CancellationToken cancellationToken);
}
