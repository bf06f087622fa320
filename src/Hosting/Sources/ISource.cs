using StreamMtd.Online;

namespace StreamMtd.Hosting;

/// <summary>
/// One kind of input: it gives events, their positions and how far it has caught up, and keeps what is saved. After the start, only the
/// engine's thread calls it. Each turn has passed through the whole pipeline when the call that takes it returns.
/// </summary>
internal interface ISource : IDisposable
{
    /// <summary>A source for each engine that is to run, beginning with this one.</summary>
    IEnumerable<ISource> ForEachEngine(StreamMtdOptions options) => [this];

    /// <summary>Does what must succeed for the host to start.</summary>
    Task StartAsync(ServiceParts parts, CancellationToken cancellation);

    /// <summary>Gives at least one turn within milliseconds, empty if need be. Returns false when the input has ended.</summary>
    bool Poll(Action<InputBatch> takeTurn, CancellationToken stopping);

    /// <summary>Gives the last turns, which end with a barrier.</summary>
    void Stop(Action<InputBatch> takeTurn);

    /// <summary>The last stage of every turn. At a barrier it saves all, and otherwise whatever is due.</summary>
    void Save(OutputBatch batch);
}
