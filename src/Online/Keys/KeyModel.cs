using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>One key's window, model and alerts: the work done on each event, once it is in order and has its wait.</summary>
internal sealed class KeyModel(string key, long seq, KeyContext context)
{
    // When breaks are most of the last few waits, the key has slowed for good, and its long waits must be learned.
    private const double BreakShareMax = 0.4;
    private const double BreakShareWeight = 0.125;

    private readonly long _seqBefore = seq;
    private WaitWindow _window = new(context.Options);
    private KeyAlerts _alerts = new(key, context.Options.Alerts);
    private Forecaster? _forecaster;
    private EventTime _swappedAt;
    private double _breakShare;
    private bool _resumed;

    public long Seq { get; private set; } = seq;

    public long Events => Seq - _seqBefore;

    public EventTime LastEvent { get; private set; }

    public LiveModel? Model { get; private set; }

    /// <summary>Counts models from 1; 0 in warm-up.</summary>
    public int Version { get; private set; }

    public RefitPlan Plan { get; private set; } = new(context.Options);

    public IReadOnlyList<AlertRecord> Firing => [.. _alerts.Firing];

    public int Waits => _window.Count;

    /// <summary>Whether warm-up is over. No event may be applied until the first fit ends, so that forecasts start at a fixed event.</summary>
    public bool AwaitsFirstModel => Model is null && Plan.IsFirstDue;

    public bool IsRefitDue => Model is null ? Plan.IsFirstDue : Plan.IsDue(Model, Waits, LastEvent);

    public double MeanWait =>
        Model is not null && Waits < context.Options.WarmUpWaits ? Model.MeanWait
        : Waits > 0 ? _window.MeanWait
        : 0;

    /// <summary>The longest wait that is no break. In warm-up the mean is not yet known, so breaks are picked out at its end.</summary>
    public double BreakSeconds =>
        context.Options.Timing.MaxGap.Seconds
        ?? (Model is null ? double.PositiveInfinity : context.Options.Timing.MaxGap.Events!.Value * MeanWait);

    public static KeyModel Read(BinaryReader reader, string key, KeyContext context)
    {
        KeyModel restored = new(key, reader.Read7BitEncodedInt64(), context)
        {
            Seq = reader.Read7BitEncodedInt64(),
            LastEvent = new(reader.ReadInt64()),
            _breakShare = reader.ReadDouble(),
            _resumed = reader.ReadBoolean(),
            _window = WaitWindow.Read(reader, context.Options),
            Plan = RefitPlan.Read(reader, context.Options),
            _alerts = KeyAlerts.Read(reader, key, context.Options.Alerts),
            Version = reader.Read7BitEncodedInt(),
        };
        if (restored.Version > 0)
        {
            restored._swappedAt = new(reader.ReadInt64());
            restored.Model = LiveModel.Read(reader, context.Options.Fit.Family);
            restored._forecaster = Forecaster.Read(reader, restored.Model);
        }

        return restored;
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write7BitEncodedInt64(_seqBefore);
        writer.Write7BitEncodedInt64(Seq);
        writer.Write(LastEvent.Nanoseconds);
        writer.Write(_breakShare);
        writer.Write(_resumed);
        _window.Write(writer);
        Plan.Write(writer);
        _alerts.Write(writer);
        writer.Write7BitEncodedInt(Version);
        if (Model is not null)
        {
            writer.Write(_swappedAt.Nanoseconds);
            Model.Write(writer);
            _forecaster!.Write(writer);
        }
    }

    public void Apply(Arrival arrival)
    {
        LastEvent = arrival.Time;

        // After a rewind there is no wait to judge, and so no record. Such an event takes no number, or it would leave a hole.
        Seq += arrival.IsFirst && Events > 0 && Model is not null ? 0 : 1;
        _resumed = arrival.IsFirst || IsBreak(arrival.Wait);
        if (Model is null && context.InitialModel is { } initial)
        {
            Swap(initial);
        }

        if (_resumed)
        {
            Resume(arrival);
        }
        else if (_forecaster is null)
        {
            Warm(arrival);
        }
        else
        {
            WaitEvaluation evaluation = _alerts.Observe(_forecaster, arrival.Wait, arrival.Time, context.EngineOutputs.EmitAlert);
            _window.Add(arrival);
            Plan.Count(evaluation.Pit);
            Publish(arrival, evaluation);
        }
    }

    public WaitSeries Window() => _window.ToSeries();

    public void Swap(LiveModel model)
    {
        (Model, _forecaster, _swappedAt) = (model, new Forecaster(model, Window()), LastEvent);
        Version++;
        if (_resumed)
        {
            _forecaster.Resume(LastEvent);
        }

        context.EngineOutputs.Records.OnNext(Describe(model));
    }

    /// <summary>Lets the alerts know that no event has come for that long.</summary>
    public void JudgeSilence(double elapsed, Action<AlertRecord> emit) => _alerts.Tick(_forecaster, LastEvent.AddSeconds(elapsed), emit);

    public void CloseAlerts(double elapsed) => _alerts.Close(LastEvent.AddSeconds(elapsed), context.EngineOutputs.EmitAlert);

    public TickRecord? Tick(double elapsed)
    {
        if (_forecaster is null)
        {
            return null;
        }

        // At exactly 0 a Burr hazard is 0 or infinite.
        WaitEvaluation evaluation = _forecaster.Judge(Math.Max(elapsed, 1e-9));
        (Quantile[] next, double rate) = context.Outlook.After(elapsed, _forecaster);
        return new(key, LastEvent.AddSeconds(elapsed))
        {
            Elapsed = elapsed,
            Intensity = Outlook.Finite(evaluation.Intensity),
            IntensityLow = Outlook.Finite(evaluation.IntensityLow),
            IntensityHigh = Outlook.Finite(evaluation.IntensityHigh),
            Rate = rate,
            Next = next,
            Model = Version,
        };
    }

    public KeyView View(double elapsed) =>
        new()
        {
            Key = key,
            Events = Events,
            Seq = Seq,
            Waits = Waits,
            LastEvent = LastEvent,
            Elapsed = elapsed,
            Model = Version,
            LiveModel = Model,
            ModelRecord = Model is null ? null : Describe(Model),
            Forecaster = _forecaster?.Clone(),
            Outlook = Tick(elapsed),
            Firing = Firing,
        };

    private bool IsBreak(double wait)
    {
        bool isLong = wait > BreakSeconds;
        _breakShare =
            isLong ? _breakShare + (BreakShareWeight * (1 - _breakShare))
            : _breakShare > 1e-3 ? _breakShare * (1 - BreakShareWeight)
            : 0;
        return isLong && (_breakShare < BreakShareMax || context.Options.Timing.MaxGap.Seconds is not null);
    }

    private void Resume(Arrival arrival)
    {
        WaitEvaluation? evaluation = arrival.IsFirst ? null : _forecaster?.Judge(arrival.Wait);
        _alerts.Resume(_forecaster, arrival.Time, context.EngineOutputs.EmitAlert);
        _forecaster?.Resume(arrival.Time);
        context.EngineOutputs.Counts.Breaks += arrival.IsFirst ? 0 : 1;
        if (evaluation is { } judged)
        {
            Publish(arrival, judged);
        }
        else
        {
            context.EngineOutputs.Counts.WarmUp++;
        }
    }

    private void Warm(Arrival arrival)
    {
        _alerts.Warm(arrival.Wait, arrival.Time, context.EngineOutputs.EmitAlert);
        _window.Add(arrival);
        Plan.Count(pit: null);
        context.EngineOutputs.Counts.WarmUp++;
        context.EngineOutputs.Counts.Breaks += Plan.IsFirstDue ? _window.DropBreaks() : 0;
    }

    private void Publish(Arrival arrival, in WaitEvaluation evaluation)
    {
        (Quantile[] next, double rate) = context.Outlook.After(0, _forecaster!);
        context.EngineOutputs.Counts.Forecasts++;
        context.EngineOutputs.Records.OnNext(
            new ForecastRecord(key, arrival.Time)
            {
                Seq = Seq,
                Wait = arrival.Wait,
                Pit = Outlook.Finite(evaluation.Pit),
                LogScore = Outlook.Finite(evaluation.LogScore),
                Intensity = Outlook.Finite(evaluation.Intensity),
                IntensityLow = Outlook.Finite(evaluation.IntensityLow),
                IntensityHigh = Outlook.Finite(evaluation.IntensityHigh),
                Rate = rate,
                Next = next,
                Endogeneity = Model!.Endogeneity,
                Model = Version,
                IsBreak = _resumed,
            });
    }

    private ModelRecord Describe(LiveModel model) =>
        new(key, _swappedAt)
        {
            Model = Version,
            Family = model.Family.Name,
            Events = model.Events,
            Converged = model.Converged,
            Parameters = model.Parameters,
        };
}
