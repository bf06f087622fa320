using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>What the forecasters of one engine's keys share.</summary>
internal sealed class ForecastContext(PipelineOptions options, EngineOutputs outputs, EngineClock clock)
{
    public PipelineOptions Options => options;

    public EngineOutputs Outputs => outputs;

    public EngineClock Clock => clock;

    /// <summary>While it is set, warm-up stands still, since a window and a model make a key many times larger.</summary>
    public bool IsShortOfMemory { get; set; }

    /// <summary>False when the owner asks for each number, so that an event allocates nothing.</summary>
    public bool MakesRecords { get; init; } = true;

    public QuantileForecast Quantiles { get; } = new(options.Quantiles);

    public LiveModel? InitialModel { get; } = options.InitialModel is { } posterior ? LiveModel.From(posterior, null) : null;

    public bool NeedsEveryQuantile { get; } =
        options.ReadsEveryQuantile || (options.Emit.HasFlag(RecordKinds.Forecasts) && options.EmitEverySeconds is null);
}
