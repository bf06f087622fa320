using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// The one pipeline behind <c>run</c> and <c>replay</c>: order, waits, forecasts, alerts and refits for each key. A subclass supplies the
/// clock, and decides when refits start and are swapped in. One thread owns it, and observers are called on that thread.
/// </summary>
internal abstract partial class EngineCore : IDisposable
{
    protected EngineCore(PipelineOptions options, IRefitPool pool)
    {
        Options = options;
        Pool = pool;
        Context = new(options, EngineOutputs);
        Table = new(Context);
        _emitOnQuiet = alert =>
        {
            Table.MarkChanged(_lookedAt!);
            EngineOutputs.Records.OnNext(alert);
        };
    }

    public IObservable<StreamRecord> Records => EngineOutputs.Records;

    public IObservable<SetAside> SetAsides => EngineOutputs.SetAsides;

    public IObservable<Notice> Notices => EngineOutputs.Notices;

    public IObservable<RefitReport> Refits => EngineOutputs.Refits;

    /// <summary>Keys that were evicted, or whose partition was revoked.</summary>
    public IObservable<string> Forgotten => EngineOutputs.Forgotten;

    public EngineCounts Counts => EngineOutputs.Counts;

    public KeyTable Table { get; }

    protected PipelineOptions Options { get; }

    protected IRefitPool Pool { get; }

    protected EngineOutputs EngineOutputs { get; } = new();

    protected KeyContext Context { get; }

    /// <summary>The engine's own clock, in nanoseconds, by which keys are quiet.</summary>
    protected abstract long Now { get; }

    /// <summary>The seconds between ticks, or 0 for none.</summary>
    protected abstract double TickSeconds { get; }

    // An Rx subscription may be disposed from any thread, even in the middle of an event, so no key is touched here.
    public virtual void Dispose() => Pool.Dispose();

    /// <summary>Called before an event that is in order is applied. Returns when, on the engine's clock, it counts as heard.</summary>
    protected abstract long Reach(EventTime time, KeyState key, long now);

    /// <summary>Called after each event, and each swap, of a key that has a refit due or under way.</summary>
    protected abstract void Tend(Refit refit, bool isNew);

    /// <summary>How long a key should have been quiet when its silence is next judged, having been judged at <paramref name="quiet"/> seconds.</summary>
    protected abstract double NextSilenceCheck(KeyState key, double quiet);

    protected abstract double IdleSeconds(KeyState key);

    /// <summary>Whether to believe a stamp far ahead although no event has come to bear it out.</summary>
    protected virtual bool TrustsSuspect(EventTime suspect) => false;

    protected virtual bool Ticks(KeyState key, double quiet) => TickSeconds > 0;

    /// <param name="streamEvent">The event.</param>
    /// <param name="position">Where it came from, if the source has partitions.</param>
    /// <param name="sorted">Whether the source vouches for its stamp, however far ahead.</param>
    protected void Accept(StreamEvent streamEvent, SourcePosition? position, bool sorted)
    {
        long now = Now;
        if (Table.Claim(streamEvent, position, now) is not { } key)
        {
            return;
        }

        EventTime time = streamEvent.Time;
        OrderGate gate = key.Gate;
        if (gate.Suspect is not null && gate.Confirms(time) is { } confirmed)
        {
            Settle(key, confirmed, now);
        }

        switch (gate.Place(time, sorted ? double.PositiveInfinity : key.QuietSeconds(now)))
        {
            case Placing.InOrder:
                Admit(key, time, now);
                break;
            case Placing.Suspect:
                gate.Suspect = (time, position);
                Schedule(key);
                break;
            case Placing.Late when gate.RefutesJump(time):
                EngineOutputs.Warn(
                    "rewind",
                    key.Key,
                    $"Its stamps had jumped to {gate.Newest}, but the events since carry on from {time}, so it goes back to them.");
                Settle(key, confirmed: false, now);
                Release(key, regardless: true);
                gate.Rewind();
                Admit(key, time, now);
                break;
            default:
                EngineOutputs.SetAside(streamEvent, position, SetAsideReason.Late);

                // If the key was about to be evicted, it has no look to come.
                Schedule(key);
                break;
        }
    }

    /// <summary>Applies all that is held for order or for ties, since no more events will come.</summary>
    protected void ReleaseAll()
    {
        foreach (KeyState key in Table.Keys.ToArray().Where(key => !key.IsDropped))
        {
            Settle(key, confirmed: key.Gate.Suspect is { } suspect && TrustsSuspect(suspect.Time), Now);
            Release(key, regardless: true);
            key.Clock.Flush(key.Arrivals);
            Drain(key);
        }
    }

    /// <summary>Applies a key's arrivals, until they run out or have to await its first model.</summary>
    protected void Drain(KeyState key)
    {
        TendRefit(key);
        while (!key.Model.AwaitsFirstModel && key.Arrivals.TryDequeue(out Arrival arrival))
        {
            key.Model.Apply(arrival);
            TendRefit(key);
        }

        Table.CountBacklog(key);
    }

    private void Settle(KeyState key, bool confirmed, long now)
    {
        if (key.Gate.Suspect is not { } suspect)
        {
            return;
        }

        key.Gate.Suspect = null;
        if (confirmed)
        {
            Admit(key, suspect.Time, now);
        }
        else
        {
            EngineOutputs.SetAside(new(key.Key, suspect.Time), suspect.Position, SetAsideReason.Future);
        }
    }

    private void Admit(KeyState key, EventTime time, long now) => Apply(key, time, Reach(time, key, now));

    private void Apply(KeyState key, EventTime time, long heardAt)
    {
        key.HeardAt = heardAt;
        key.LookedAfterSeconds = 0;
        key.Gate.Admit(time);
        Release(key, regardless: false);
        Schedule(key);
    }

    private void Release(KeyState key, bool regardless)
    {
        while (key.Gate.TryRelease(regardless, out EventTime time))
        {
            Counts.Merged += key.Clock.Add(time, key.Arrivals) ? 0 : 1;
        }

        if (key.Clock.Warning is { } warning && !key.WarnedOfCoarseClock)
        {
            key.WarnedOfCoarseClock = true;
            EngineOutputs.Warn("coarse", key.Key, warning);
        }

        Drain(key);
    }

    private void TendRefit(KeyState key)
    {
        if (key.Refit is { } refit)
        {
            Tend(refit, isNew: false);
        }
        else if (key.Model.IsRefitDue)
        {
            Tend(key.Refit = new(key), isNew: true);
        }
    }
}
