namespace StreamMtd.Online;

/// <summary>The live engines of one instance, which share a pool for refits. Any thread may ask them all at once.</summary>
internal sealed class EngineGroup : IDisposable
{
    private readonly Engine[] _engines;

    public EngineGroup(PipelineOptions options, TimeProvider clock, int count)
    {
        RefitPool pool = RefitPool.Live(options, count);
        _engines = [.. Enumerable.Range(0, count).Select(_ => Engine.Live(options, clock, pool, count))];
    }

    public EngineCounts Counts => EngineCounts.Sum(_engines.Select(engine => engine.Counts));

    public Engine this[int index] => _engines[index];

    public int KeysBeside(Engine one) => _engines.Sum(engine => engine.Counts.Keys) - one.Counts.Keys;

    /// <inheritdoc cref="Engine.QueryAsync"/>
    public async Task<KeyView?> QueryAsync(string key, CancellationToken cancellation)
    {
        KeyView?[] views = await Task.WhenAll(_engines.Select(engine => engine.QueryAsync(key, cancellation)));
        return views.OfType<KeyView>().MinBy(view => view.Elapsed);
    }

    /// <inheritdoc cref="Engine.ListKeysAsync"/>
    public async Task<KeySummary[]> ListKeysAsync(CancellationToken cancellation)
    {
        KeySummary[][] lists = await Task.WhenAll(_engines.Select(engine => engine.ListKeysAsync(cancellation)));
        return lists is [var only] ? only : [.. lists.SelectMany(list => list).DistinctBy(key => key.Key)];
    }

    public void Dispose() => Array.ForEach(_engines, engine => engine.Dispose());
}
