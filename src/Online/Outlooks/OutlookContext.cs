namespace StreamMtd.Online;

/// <summary>What the outlooks of all of an engine's keys share.</summary>
internal sealed class OutlookContext(PipelineOptions options, EngineOutputs outputs, bool isLive)
{
    public EngineOutputs Outputs => outputs;

    public bool IsLive => isLive;

    public bool ReportsOutcomes => options.ReportsOutcomes;

    /// <summary>Those of the quantiles, rising.</summary>
    public double[] Levels { get; } = [.. options.Quantiles.Distinct().Order()];

    /// <summary>Rising.</summary>
    public long[] HorizonNanoseconds { get; } =
        [.. options.HorizonSeconds.Select(seconds => (long)Math.Round(seconds * 1e9)).Distinct().Order()];
}
