namespace StreamMtd.Online;

/// <summary>A warning about a key, for the log.</summary>
internal sealed record Notice(string Key, string Message);

/// <summary>A refit has ended: with a swap, or with the reason why not.</summary>
internal sealed record RefitReport(string Key, int Waits, double Seconds, string? Failure);

/// <summary>What came out of one turn of the engine. The engine reuses it, so a stage must copy whatever it keeps.</summary>
internal sealed class OutputBatch
{
    public List<StreamRecord> Records { get; } = [];

    /// <summary>The records for the sinks: all of them, unless <see cref="PipelineOptions.EmitEverySeconds"/> thins them.</summary>
    public List<StreamRecord> Published { get; } = [];

    /// <summary>The alerts among the records.</summary>
    public List<AlertRecord> Alerts { get; } = [];

    public List<CountSample> Samples { get; } = [];

    public List<SetAside> SetAsides { get; } = [];

    public List<Notice> Notices { get; } = [];

    public List<RefitReport> Refits { get; } = [];

    /// <summary>Keys that were evicted, or whose partition was revoked, and that have not come back since.</summary>
    public HashSet<string> Forgotten { get; } = [];

    /// <inheritdoc cref="InputBatch.IsBarrier"/>
    public bool IsBarrier { get; set; }

    public void Clear()
    {
        Records.Clear();
        Published.Clear();
        Alerts.Clear();
        Samples.Clear();
        SetAsides.Clear();
        Notices.Clear();
        Refits.Clear();
        Forgotten.Clear();
    }
}
