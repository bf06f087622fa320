namespace StreamMtd.Online;

/// <summary>What all the keys of one engine share.</summary>
internal sealed class KeyContext(PipelineOptions options, EngineOutputs outputs, EngineClock clock)
{
    public PipelineOptions Options => options;

    public EngineOutputs Outputs => outputs;

    public EngineClock Clock => clock;

    /// <summary>False when events come in time order across keys, with wild stamps already removed.</summary>
    public bool MayGetLateEvents { get; init; } = true;

    public Action<CountSample> Sample { get; } = outputs.Batch.Samples.Add;

    public IReadOnlyList<DetectorRegistration> Detectors { get; } = BuiltInDetectors.With(options);

    /// <summary>Null with no horizon.</summary>
    public OutlookContext? Outlooks { get; } = options.HorizonSeconds.Count > 0 ? new(options, outputs, clock.IsLive) : null;

    public ForecastContext Forecasts { get; } = new(options, outputs, clock);
}
