using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>What all the keys of one engine share.</summary>
internal sealed class KeyContext(PipelineOptions options, EngineOutputs outputs, EngineClock clock)
{
    public PipelineOptions Options => options;

    public EngineOutputs Outputs => outputs;

    public EngineClock Clock => clock;

    public Action<AlertRecord> EmitAlert { get; } = outputs.Add;

    public IReadOnlyList<DetectorRegistration> Detectors { get; } = BuiltInDetectors.With(options.Alerts, outputs.Batch.Samples.Add);

    public QuantileForecast Quantiles { get; } = new(options.Quantiles);

    public LiveModel? InitialModel { get; } = options.InitialModel is { } posterior ? LiveModel.From(posterior, null) : null;

    public bool NeedsEveryQuantile { get; } =
        options.ReadsEveryQuantile || (options.Emit.HasFlag(RecordKinds.Forecasts) && options.EmitEverySeconds is null);
}
