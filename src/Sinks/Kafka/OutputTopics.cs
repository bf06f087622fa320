namespace StreamMtd.Sinks;

/// <summary>The topics that the service writes, which share a prefix.</summary>
internal sealed class OutputTopics(string prefix)
{
    /// <summary>Forecasts and ticks.</summary>
    public string Forecasts { get; } = $"{prefix}.forecasts";

    public string Alerts { get; } = $"{prefix}.alerts";

    public string Models { get; } = $"{prefix}.models";

    public string DeadLetters { get; } = $"{prefix}.dead-letters";

    public string Snapshots { get; } = $"{prefix}.snapshots";

    public IEnumerable<string> All => [Forecasts, Alerts, Models, DeadLetters, Snapshots];
}
