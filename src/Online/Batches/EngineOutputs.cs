using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>Gathers and counts everything that leaves the engine.</summary>
internal sealed class EngineOutputs
{
    private readonly LogThrottle _warnings;
    private readonly RecordKinds _emitted;

    public EngineOutputs(PipelineOptions options, TimeProvider clock)
    {
        _warnings = new(clock);
        _emitted = options.Emit;
        Conflater = options.EmitEverySeconds is { } seconds ? new(seconds, Batch.Published.Add) : null;
    }

    public OutputBatch Batch { get; } = new();

    public EngineCounts Counts { get; } = new();

    public Conflater? Conflater { get; }

    /// <summary>It is recorded in any case, but the log and the receivers hear of it only if it is announced.</summary>
    public void Add(AlertRecord alert, bool isAnnounced)
    {
        Counts.CountAlert(alert);
        Add(alert, completer: null, isPublished: true);
        if (isAnnounced)
        {
            Batch.Alerts.Add(alert);
        }
    }

    /// <summary>Only observers see a record that is not published. A forecast without its quantiles needs a completer.</summary>
    public void Add(StreamRecord record, IForecastCompleter? completer, bool isPublished)
    {
        Batch.Records.Add(record);
        RecordKinds kind = record switch
        {
            AlertRecord => RecordKinds.Alerts,
            ModelRecord => RecordKinds.Models,
            OutlookRecord => RecordKinds.Outlooks,
            _ => RecordKinds.Forecasts,
        };
        if (!isPublished || (_emitted & kind) == 0)
        {
            return;
        }

        if (kind == RecordKinds.Forecasts && Conflater is not null)
        {
            Conflater.Add(record, completer);
        }
        else
        {
            Batch.Published.Add(record);
        }
    }

    public void Warn(string kind, string key, string message)
    {
        if (_warnings.Allows(kind, out string note))
        {
            AddNotice(key, message + note);
        }
    }

    public void SetAside(StreamEvent streamEvent, SourcePosition? position, SetAsideReason reason)
    {
        Counts.CountSetAside(reason);
        Batch.SetAsides.Add(new(streamEvent, position, reason));
        if (_warnings.Allows(reason.Name(), out string note))
        {
            string place = position is null ? "" : $" ({position})";
            AddNotice(streamEvent.Key, $"The event at {streamEvent.Time}{place} was set aside: {reason.Explanation()}.{note}");
        }
    }

    private void AddNotice(string key, string message) =>
        Batch.Notices.Add(new(key.Length > StreamEvent.KeyLengthMax ? $"{key[..40]}…" : key, message));
}
