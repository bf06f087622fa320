using StreamMtd.Model;

namespace StreamMtd.Ingest;

/// <summary>Somewhere that events come from, such as a WebSocket feed or a database.</summary>
public interface IEventSource
{
    /// <summary>
    /// The events as they happen, each key's in order. They are asked for only as fast as the pipeline takes them.
    /// If it throws, it is called again after a pause, so one call need only serve one connection.
    /// </summary>
    IAsyncEnumerable<StreamEvent> ReadAsync(CancellationToken cancellationToken);
}
