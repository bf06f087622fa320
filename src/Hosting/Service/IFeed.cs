namespace StreamMtd.Hosting;

/// <summary>Keeps the pipeline supplied from one kind of input, whatever becomes of its connections.</summary>
internal interface IFeed
{
    /// <summary>A feed for each engine that is to run, beginning with this one.</summary>
    IEnumerable<IFeed> ForEachEngine(StreamMtdOptions options) => [this];

    /// <summary>Does what must succeed for the host to start.</summary>
    Task StartAsync(ServiceParts parts, CancellationToken cancellation) => Task.CompletedTask;

    /// <summary>Ends when <paramref name="stopping"/> is set and the work is saved.</summary>
    Task RunAsync(ServiceParts parts, Pipeline pipeline, CancellationToken stopping);
}
