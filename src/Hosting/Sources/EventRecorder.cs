using System.Threading.Channels;
using StreamMtd.Ingest;
using StreamMtd.Model;

namespace StreamMtd.Hosting;

/// <summary>Lets the host's own code tell the service that an event has happened. Any thread may call it, and no call waits.</summary>
public sealed class EventRecorder : IEventSource
{
    private const int QueuedEventsMax = 100_000;

    private readonly Channel<StreamEvent> _events = Channel.CreateBounded<StreamEvent>(QueuedEventsMax);
    private readonly Lock _order = new();
    private readonly TimeProvider _clock;

    internal EventRecorder(TimeProvider clock) => _clock = clock;

    /// <summary>Records an event as of now. Returns false, and records nothing, if the service is 100,000 events behind.</summary>
    /// <param name="key">The stream that it belongs to.</param>
    /// <param name="type">Its type, if events have types.</param>
    /// <param name="mark">A number that goes with it, such as a size.</param>
    public bool Record(string key, string? type = null, double? mark = null)
    {
        ArgumentException.ThrowIfNullOrEmpty(key);
        lock (_order)
        {
            return _events.Writer.TryWrite(new(key, EventTime.From(_clock.GetUtcNow())) { Type = type, Mark = mark });
        }
    }

    IAsyncEnumerable<StreamEvent> IEventSource.ReadAsync(CancellationToken cancellationToken) =>
        _events.Reader.ReadAllAsync(cancellationToken);
}
