using StreamMtd.Ingest.Kafka;

namespace StreamMtd.Hosting;

/// <summary>How one engine stands with its input. The source writes it, and any thread may read it a moment late.</summary>
internal sealed class ServiceStatus
{
    /// <summary>Null when ready, else the reason.</summary>
    public string? NotReady { get; set; } = "Starting.";

    public IReadOnlyList<InputPartition> Partitions { get; set; } = [];

    /// <summary>The timestamp at which the engine was last seen to work.</summary>
    public long LastTurn { get; set; }

    public long Commits { get; set; }

    public long Reconnects { get; set; }

    public long OffsetsLost { get; set; }
}
