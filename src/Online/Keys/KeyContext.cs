using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>What all the keys of one engine share.</summary>
internal sealed class KeyContext(PipelineOptions options, EngineOutputs outlets)
{
    public PipelineOptions Options => options;

    public EngineOutputs EngineOutputs => outlets;

    public Outlook Outlook { get; } = new(options.Quantiles);

    public LiveModel? InitialModel { get; } =
        options.InitialModel is { } posterior ? LiveModel.From(posterior, null, calibrate: false) : null;
}
