using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>An event, and where it lies in the input if that has partitions. With no event, it only moves past that position.
/// The events of one message share its position, and come in one turn.</summary>
internal readonly record struct InputItem(StreamEvent? Event, SourcePosition? Position = null, bool ContinuesMessage = false);

/// <summary>
/// What the engine takes in one turn. A live source sends one every few milliseconds, empty if need be, so that time passes.
/// </summary>
internal sealed record InputBatch(IReadOnlyList<InputItem> Items)
{
    public static InputBatch Empty { get; } = new([]);

    public static InputBatch Barrier { get; } = new([]) { IsBarrier = true };

    /// <summary>No more events will come, so whatever is held back is applied.</summary>
    public static InputBatch End { get; } = new([]) { IsLast = true };

    /// <summary>
    /// Partitions that have now been read as far as they went at that timestamp. Ticks, silence and eviction go no further than that,
    /// so a consumer that is behind or cut off raises none.
    /// </summary>
    public IReadOnlyList<(Partition Partition, long Timestamp)> CaughtUp { get; init; } = [];

    /// <summary>Whether the source has more to give at once, so that checks of quiet keys should take little of this turn.</summary>
    public bool HasMore { get; init; }

    /// <summary>Whether the events are only to be learned from, so that their forecasts and models are not published.</summary>
    public bool IsUnpublished { get; init; }

    /// <summary>Whether everything up to here must be sent and saved before the turn ends, as for a handover.</summary>
    public bool IsBarrier { get; init; }

    /// <summary>In event time, how far the keys of other engines have come.</summary>
    public EventTime? Reaches { get; init; }

    public bool IsLast { get; private init; }

    public static InputBatch CaughtUpAt(long timestamp) => new([]) { CaughtUp = [(Partition.Local, timestamp)] };

    public static InputBatch Of(StreamEvent only) => new([new InputItem(only)]);

    public static InputBatch Of(IEnumerable<StreamEvent> events) => new([.. events.Select(item => new InputItem(item))]);
}
