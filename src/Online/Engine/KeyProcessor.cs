using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>What happens to a key at each of its events, and between them.</summary>
/// <remarks><paramref name="admitting"/> is called before an event is admitted, which in event time is what makes time pass.</remarks>
internal sealed class KeyProcessor(KeyContext context, KeyTable table, IRefitScheduler refits, Action<KeyState, EventTime>? admitting)
{
    private readonly QuietSchedule _schedule = new(context.Options, context.Clock.IsLive);

    /// <inheritdoc cref="InputBatch.IsUnpublished"/>
    public bool IsUnpublished { get; set; }

    private EngineOutputs Outputs => context.Outputs;

    private double LatenessSeconds => context.Options.LatenessSeconds;

    public void OnEvent(KeyState key, StreamEvent streamEvent, SourcePosition? position)
    {
        EventTime time = streamEvent.Time;
        if (key.Gate.IsSuspectConfirmedBy(time) is { } isConfirmed)
        {
            ResolveSuspect(key, isConfirmed && !JumpsPastWallClock(key));
        }

        double passed = context.MayGetLateEvents ? key.Quiet.SecondsSinceRead(context.Clock.TurnTime) : double.PositiveInfinity;
        switch (key.Gate.Place(time, passed))
        {
            case Placing.InOrder:
                Admit(key, streamEvent);
                break;
            case Placing.Suspect:
                key.Gate.HoldSuspect(streamEvent, position, key.Home.Clock.Watermark);
                _schedule.Schedule(key);
                break;
            case Placing.RefutesNewest:
                Rewind(key, streamEvent);
                break;
            default:
                Outputs.SetAside(streamEvent, position, SetAsideReason.Late);

                // If the key was about to be evicted, it has no check to come.
                _schedule.Schedule(key);
                break;
        }
    }

    /// <summary>Does what time alone calls for, given that the key has had no event up to its partition's watermark.</summary>
    public void OnQuiet(KeyState key, bool mayEvict, bool mayTick = true)
    {
        if (key.Stage == KeyStage.Leaving)
        {
            return;
        }

        // A key whose events were read late has been quiet for longer than it has been idle here.
        double idle = key.Quiet.SecondsSinceRead(key.Home.Clock.CaughtUpAt!.Value);

        // Old events may be read at any pace, so a stamp in the past is believed when nothing follows it. One in the future is not.
        if (key.Gate.Suspect is { } suspect && (key.Gate.IsPlausible(suspect.Time, idle) || context.Clock.HasReached(suspect.Time)))
        {
            table.Changes.Mark(key);
            key.Gate.ClearSuspect();
            Take(key, suspect, key.Gate.SuspectWatermark);
            return;
        }

        double quiet = key.Quiet.SecondsAt(key.Home.Clock.Watermark!.Value);
        ReleaseOverdue(key, quiet);
        bool mayHaveMoved = table.MayHaveMoved(key);
        if (key.Gate.Held == 0 && quiet > LatenessSeconds && !mayHaveMoved)
        {
            CheckDetectors(key, quiet - LatenessSeconds);
            if (mayTick && !key.HoldsEvents && _schedule.IsTickDue(key, quiet))
            {
                key.Model?.PublishTick(quiet);
            }
        }

        EndBackfill(key);
        key.Quiet.CheckedAfterSeconds = quiet;
        bool hasMoved = mayHaveMoved && quiet > Math.Min(key.Activity.LongGaps.OutageSeconds, key.Alerts.Counts.ScheduledSeconds);
        bool isIdle = idle >= _schedule.IdleSeconds(key) && !key.Alerts.AwaitsEvent(quiet);
        if (!mayEvict || key.Arrivals.Count > 0 || !(hasMoved || isIdle))
        {
            _schedule.Schedule(key);
            return;
        }

        if (hasMoved)
        {
            Outputs.Warn("moved", key.Name, "It has stopped since its topic gained partitions, so it is taken to have moved to another.");
        }

        Retire(key, quiet);
    }

    /// <summary>Takes up a restored key. One that has moved has a snapshot on each partition, and the life heard last goes on.</summary>
    public bool TryAdd(KeyState key)
    {
        if (table.Find(key.Name) is { } other)
        {
            bool hasHadEventsHere = other.Entry.LastMessage > 0;
            bool keepsOther = hasHadEventsHere || other.Quiet.ReadAt >= key.Quiet.ReadAt;
            KeyState ended = keepsOther ? key : other;
            ended.Alerts.Close(ended.Gate.Newest.GetValueOrDefault());
            if (keepsOther)
            {
                return false;
            }

            key.Undelivered = [.. other.Undelivered, .. key.Undelivered];
            table.Drop(other);
        }

        table.Add(key);
        Drain(key);
        _schedule.Schedule(key);
        return true;
    }

    public void Schedule(KeyState key) => _schedule.Schedule(key);

    /// <summary>Applies all that is held for order or for ties, since no more events will come.</summary>
    public void OnEnd(KeyState key)
    {
        ResolveSuspect(key, key.Gate.Suspect is { } suspect && context.Clock.HasReached(suspect.Time));
        Release(key, regardless: true);
        key.Clock.Flush(key.Arrivals);
        Drain(key);
    }

    /// <summary>Applies a key's arrivals, until they run out or have to await its first model.</summary>
    public void Drain(KeyState key)
    {
        if (key.Model is null)
        {
            return;
        }

        do
        {
            refits.Advance(key);
        } while (key.TryApply());

        table.CountBacklog(key);
    }

    private void Retire(KeyState key, double quiet)
    {
        ResolveSuspect(key, isConfirmed: false);
        key.Alerts.Close(key.Gate.Newest.GetValueOrDefault().AddSeconds(quiet));
        table.Retire(key);
    }

    // A clock that is wrong agrees with itself, so a second stamp proves nothing. A feed that has run ahead all along may go on.
    private bool JumpsPastWallClock(KeyState key) =>
        context.Clock.HasReached(key.Gate.Newest!.Value) && !context.Clock.HasReached(key.Gate.Suspect!.Value.Time);

    private void Admit(KeyState key, StreamEvent item)
    {
        admitting?.Invoke(key, item.Time);
        Take(key, item, key.Home.Clock.Watermark);
        EndBackfill(key);
    }

    private void Take(KeyState key, StreamEvent item, long? watermark)
    {
        SourceClock source = key.Home.Clock;
        source.Observe(item.Time);
        key.Quiet.Restart(item.Time, key.Gate.Newest, watermark, source.Latest);
        key.Quiet.ReadAt = context.Clock.TurnTime;
        if (IsUnpublished || !key.HoldsEvents)
        {
            key.Model?.UnpublishedUntil = IsUnpublished ? item.Time : null;
        }

        key.Gate.Admit(item);
        Release(key, regardless: false);
        _schedule.Schedule(key);
    }

    // A detector that needs the forecaster has yet to see the events that await the first model, and those are history too.
    private void EndBackfill(KeyState key)
    {
        if (key is { Stage: KeyStage.Backfill, Home.Clock.HasLeftBacklog: true }
            && context.Clock.IsLive
            && (key.Arrivals.Count == 0 || !context.Options.AlertsNeedForecaster))
        {
            key.GoLive();
            table.Changes.Mark(key);
        }
    }

    private void Release(KeyState key, bool regardless)
    {
        key.Release(regardless);
        Drain(key);
    }

    private void ResolveSuspect(KeyState key, bool isConfirmed)
    {
        if (key.Gate.Suspect is not { } suspect)
        {
            return;
        }

        key.Gate.ClearSuspect();
        if (isConfirmed)
        {
            Admit(key, suspect);
        }
        else
        {
            Outputs.SetAside(suspect with { Key = key.Name }, key.Gate.SuspectPosition, SetAsideReason.Future);
        }
    }

    private void Rewind(KeyState key, StreamEvent item)
    {
        string message =
            $"Its stamps had reached {key.Gate.Newest}, but the events since carry on from {item.Time}, so it goes back to them.";
        Outputs.Warn("rewind", key.Name, message);
        ResolveSuspect(key, isConfirmed: false);
        Release(key, regardless: true);
        key.Gate.Rewind();
        Admit(key, item);
    }

    private void ReleaseOverdue(KeyState key, double quiet)
    {
        if (key.Gate.Held > 0 && quiet >= LatenessSeconds)
        {
            table.Changes.Mark(key);
            Release(key, regardless: true);
        }

        if (key.Clock is { Held: > 0, TickSeconds: > 0 } && quiet >= LatenessSeconds + key.Clock.TickSeconds)
        {
            table.Changes.Mark(key);
            key.Clock.Flush(key.Arrivals);
            Drain(key);
        }
    }

    // Time alone changes what a snapshot must hold only when it makes an alert or an outlook.
    private void CheckDetectors(KeyState key, double elapsed)
    {
        int records = Outputs.Batch.Records.Count;
        key.Outlooks?.OnQuiet(elapsed);
        key.Alerts.OnQuiet(key.Gate.Newest.GetValueOrDefault().AddSeconds(elapsed), key.HoldsEvents ? null : key.Model?.Posterior);
        if (Outputs.Batch.Records.Count > records)
        {
            table.Changes.Mark(key);
        }
    }
}
