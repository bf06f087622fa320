using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>What the forecasters of one engine's keys share.</summary>
internal sealed class ForecastContext(PipelineOptions options, EngineOutputs outputs, EngineClock clock)
{
    public PipelineOptions Options => options;

    public EngineOutputs Outputs => outputs;

    public EngineClock Clock => clock;

    public QuantileForecast Quantiles { get; } = new(options.Quantiles);

    public LiveModel? InitialModel { get; } = options.InitialModel is { } posterior ? LiveModel.From(posterior, null) : null;

    public bool NeedsEveryQuantile { get; } =
        options.ReadsEveryQuantile || (options.Emit.HasFlag(RecordKinds.Forecasts) && options.EmitEverySeconds is null);
}
