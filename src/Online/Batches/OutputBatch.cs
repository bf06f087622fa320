using System.Runtime.InteropServices;

namespace StreamMtd.Online;

/// <summary>A warning about a key, for the log.</summary>
internal sealed record Notice(string Key, string Message);

/// <summary>A refit has ended: with a swap, or with the reason why not.</summary>
internal sealed record RefitReport(string Key, int Waits, double Seconds, string? Failure);

/// <summary>What came out of one turn of the engine. The engine reuses it, so a stage must copy whatever it keeps.</summary>
internal sealed class OutputBatch
{
    /// <summary>All of them. A forecast that is not published may lack its quantiles.</summary>
    public List<StreamRecord> Records { get; } = [];

    /// <summary>The records for the sinks: those of the kinds to emit, thinned if need be.</summary>
    public List<StreamRecord> Published { get; } = [];

    /// <summary>The alert records that the log and the receivers are to hear of.</summary>
    public List<AlertRecord> Alerts { get; } = [];

    /// <summary>The alerts of each restored key: those firing, and those that its last owner may not have delivered.</summary>
    public List<(IReadOnlyList<AlertRecord> Firing, IReadOnlyList<AlertRecord> Undelivered)> Inherited { get; } = [];

    public List<CountSample> Samples { get; } = [];

    public List<SetAside> SetAsides { get; } = [];

    public List<Notice> Notices { get; } = [];

    public List<RefitReport> Refits { get; } = [];

    /// <summary>Keys that were evicted, or whose partition was revoked, and that have not come back since.</summary>
    public HashSet<string> Forgotten { get; } = [];

    /// <summary>Noted only for an engine whose output is to be merged with that of others.</summary>
    public List<Step> Steps { get; } = [];

    /// <inheritdoc cref="InputBatch.IsBarrier"/>
    public bool IsBarrier { get; set; }

    public void Clear()
    {
        Records.Clear();
        Published.Clear();
        Alerts.Clear();
        Inherited.Clear();
        Samples.Clear();
        SetAsides.Clear();
        Notices.Clear();
        Refits.Clear();
        Forgotten.Clear();
        Steps.Clear();
    }

    /// <summary>Adds the output of engines with different keys, step by step, in the order that one engine would have given it.</summary>
    public void Merge(OutputBatch[] parts)
    {
        int[] next = new int[parts.Length];
        while (FindEarliest(parts, next) is var earliest and >= 0)
        {
            OutputBatch part = parts[earliest];
            Step step = part.Steps[next[earliest]++];
            Step end = next[earliest] < part.Steps.Count ? part.Steps[next[earliest]] : part.StepAtEnd(0, default, "");
            Records.AddRange(CollectionsMarshal.AsSpan(part.Records)[step.Records..end.Records]);
            Published.AddRange(CollectionsMarshal.AsSpan(part.Published)[step.Published..end.Published]);
            Samples.AddRange(CollectionsMarshal.AsSpan(part.Samples)[step.Samples..end.Samples]);
        }

        if (Array.Exists(parts, part => part.Alerts.Count > 0))
        {
            Alerts.AddRange(Records.OfType<AlertRecord>());
        }

        Array.ForEach(parts, AddReports);
    }

    /// <summary>Moves the content to a new batch, which another thread may keep.</summary>
    public OutputBatch Take()
    {
        OutputBatch taken = new();
        taken.Records.AddRange(Records);
        taken.Published.AddRange(Published);
        taken.Alerts.AddRange(Alerts);
        taken.Samples.AddRange(Samples);
        taken.Steps.AddRange(Steps);
        taken.AddReports(this);
        Clear();
        return taken;
    }

    public Step StepAtEnd(long time, StepKind kind, string key) => new(time, kind, key, Records.Count, Published.Count, Samples.Count);

    private static int FindEarliest(OutputBatch[] parts, int[] next)
    {
        int earliest = -1;
        for (int i = 0; i < parts.Length; i++)
        {
            if (next[i] < parts[i].Steps.Count
                && (earliest < 0 || parts[i].Steps[next[i]].Precedes(parts[earliest].Steps[next[earliest]])))
            {
                earliest = i;
            }
        }

        return earliest;
    }

    private void AddReports(OutputBatch other)
    {
        SetAsides.AddRange(other.SetAsides);
        Notices.AddRange(other.Notices);
        Refits.AddRange(other.Refits);
    }
}
