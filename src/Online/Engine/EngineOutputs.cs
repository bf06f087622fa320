using System.Reactive.Subjects;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>A warning about a key, for the log.</summary>
internal sealed record Notice(string Key, string Message);

/// <summary>A refit has ended: with a swap, or with the reason why not.</summary>
internal sealed record RefitReport(string Key, int Waits, double Seconds, string? Failure);

/// <summary>Everything that leaves the engine.</summary>
internal sealed class EngineOutputs
{
    private const int NoticesOfAKindUnthinned = 10;

    private readonly Dictionary<string, long> _noticesByKind = [];

    public EngineOutputs() => EmitAlert = Records.OnNext;

    public Subject<StreamRecord> Records { get; } = new();

    public Subject<SetAside> SetAsides { get; } = new();

    public Subject<Notice> Notices { get; } = new();

    public Subject<RefitReport> Refits { get; } = new();

    public Subject<string> Forgotten { get; } = new();

    public EngineCounts Counts { get; } = new();

    public Action<AlertRecord> EmitAlert { get; }

    /// <summary>After the first few of a kind, only the 16th, 32nd and so on are passed on, so that a bad feed cannot flood the log.</summary>
    public void Warn(string kind, string key, string message)
    {
        long count = _noticesByKind[kind] = _noticesByKind.GetValueOrDefault(kind) + 1;
        if (count <= NoticesOfAKindUnthinned || long.IsPow2(count))
        {
            Notices.OnNext(
                new(
                    key.Length > KeyTable.KeyLengthMax ? $"{key[..40]}…" : key,
                    count < NoticesOfAKindUnthinned
                        ? message
                        : FormattableString.Invariant($"{message} ({count} such so far; not all are logged.)")));
        }
    }

    public void SetAside(StreamEvent streamEvent, SourcePosition? position, SetAsideReason reason)
    {
        Counts.CountSetAside(reason);
        SetAsides.OnNext(new(streamEvent, position, reason));
        Warn(reason.Name(), streamEvent.Key, $"The event at {streamEvent.Time} was set aside: {reason.Explanation()}.");
    }
}
