using StreamMtd.Online;

namespace StreamMtd.Hosting;

/// <summary>
/// One kind of input: it gives events, their positions and how far it has caught up, and keeps what is saved. After the start, only the
/// engine's thread calls it. Each turn has passed through the whole pipeline when the call that takes it returns.
/// </summary>
internal interface ISource
{
    /// <summary>A source for each engine that is to run, beginning with this one.</summary>
    IEnumerable<ISource> ForEachEngine(StreamMtdOptions options) => [this];

    /// <summary>Does what must succeed for the host to start.</summary>
    Task StartAsync(ServiceParts parts, CancellationToken cancellation);

    /// <summary>
    /// Gives a turn within milliseconds, empty if need be, and then saves whatever is due. Returns false when the input has ended.
    /// Saving comes between turns, so that the observers see its warnings and evictions with the next.
    /// </summary>
    bool Poll(Action<InputBatch> takeTurn, CancellationToken stopping);

    /// <summary>Gives the last turns, which end with a barrier, and saves all.</summary>
    void Stop(Action<InputBatch> takeTurn, CancellationToken stopping);

    /// <summary>The last stage of every turn.</summary>
    void Complete(OutputBatch batch);

    /// <summary>Comes after the last turn, perhaps twice. The container would call a <c>Dispose</c> even in the middle of one.</summary>
    void Close();
}
