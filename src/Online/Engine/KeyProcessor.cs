using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>What happens to a key at each of its events, and between them.</summary>
/// <param name="context">What the keys share.</param>
/// <param name="table">The keys.</param>
/// <param name="refits">Hears of each event that is applied.</param>
/// <param name="schedule">When each key is next checked.</param>
/// <param name="advanceClock">Called before an event is admitted. Returns when, on the engine's clock, it counts as heard.</param>
internal sealed class KeyProcessor(
    KeyContext context,
    KeyTable table,
    IRefitScheduler refits,
    QuietSchedule schedule,
    Func<KeyState, EventTime, long> advanceClock)
{
    private EngineOutputs Outputs => context.Outputs;

    private double LatenessSeconds => context.Options.LatenessSeconds;

    /// <param name="key">The event's key.</param>
    /// <param name="streamEvent">The event.</param>
    /// <param name="position">Where it came from, if the source has partitions.</param>
    /// <param name="isVouchedFor">Whether its stamp is to be believed, however far ahead.</param>
    public void OnEvent(KeyState key, StreamEvent streamEvent, SourcePosition? position, bool isVouchedFor)
    {
        EventTime time = streamEvent.Time;
        Verdict verdict = key.Gate.JudgeSuspectBy(time);
        if (verdict != Verdict.Undecided)
        {
            ResolveSuspect(key, verdict == Verdict.Confirmed && !JumpsPastWallClock(key));
        }

        switch (key.Gate.Place(time, isVouchedFor ? double.PositiveInfinity : key.Quiet.SecondsAt(context.Clock.TurnTime)))
        {
            case Placing.InOrder:
                Admit(key, streamEvent, advanceClock(key, time));
                break;
            case Placing.Suspect:
                key.Gate.HoldSuspect(streamEvent, position);
                schedule.Schedule(key);
                break;
            case Placing.RefutesNewest:
                Rewind(key, streamEvent);
                break;
            default:
                Outputs.SetAside(streamEvent, position, SetAsideReason.Late);

                // If the key was about to be evicted, it has no check to come.
                schedule.Schedule(key);
                break;
        }
    }

    /// <summary>Does what time alone calls for, given that the key is known to have had no event up to <paramref name="asOf"/>.</summary>
    public void OnQuiet(KeyState key, long asOf, bool mayEvict, bool mayTick = true)
    {
        if (key.Entry.IsLeaving)
        {
            return;
        }

        double quiet = key.Quiet.SecondsAt(asOf);

        // Old events may be read at any pace, so a stamp in the past is believed when nothing follows it. One in the future is not.
        if (key.Gate.Suspect is { } suspect && (key.Gate.IsPlausible(suspect.Time, quiet) || context.Clock.HasReached(suspect.Time)))
        {
            table.Changes.Mark(key);
            key.Gate.ClearSuspect();
            Admit(key, suspect, asOf);
            return;
        }

        ReleaseOverdue(key, quiet);
        if (key.Gate.Held == 0 && quiet > LatenessSeconds)
        {
            CheckDetectors(key, quiet - LatenessSeconds);
            if (mayTick && !key.HoldsEvents && schedule.IsTickDue(key, quiet))
            {
                key.Model.PublishTick(quiet);
            }
        }

        key.Quiet.CheckedAfterSeconds = quiet;
        if (mayEvict && quiet >= schedule.IdleSeconds(key) && key.Arrivals.Count == 0 && !key.Model.Alerts.AwaitsEvent(quiet))
        {
            Retire(key, quiet);
        }
        else
        {
            schedule.Schedule(key);
        }
    }

    /// <summary>
    /// While memory is short, gives up a key that has neither a model nor a schedule, since it would grow many times over.
    /// Returns whether the event was set aside.
    /// </summary>
    public bool Sheds(KeyState key, StreamEvent streamEvent, SourcePosition? position)
    {
        if (!table.IsShortOfMemory || key.Model.Model is not null || key.HoldsEvents || key.Model.Alerts.AwaitsEvent(0))
        {
            return false;
        }

        Outputs.SetAside(streamEvent, position, SetAsideReason.TooManyKeys);
        Retire(key, quiet: 0);
        return true;
    }

    /// <summary>Takes up a restored key. One that has moved has a snapshot on each partition, and the life heard last goes on.</summary>
    public bool TryAdd(KeyState key)
    {
        if (table.Find(key.Name) is { } other)
        {
            bool keepsOther = other.Entry.IsChanged || other.Quiet.HeardAt >= key.Quiet.HeardAt;
            KeyState ended = keepsOther ? key : other;
            ended.Model.Alerts.Close(ended.Model.LastEvent);
            if (keepsOther)
            {
                return false;
            }

            table.Drop(other);
        }

        table.Add(key);
        Drain(key);
        schedule.Schedule(key);
        return true;
    }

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
        refits.Advance(key);
        while (!key.Model.AwaitsFirstModel && key.Arrivals.TryDequeue(out Arrival arrival))
        {
            key.Model.Apply(arrival);
            refits.Advance(key);
        }

        table.CountBacklog(key);
    }

    private void Retire(KeyState key, double quiet)
    {
        ResolveSuspect(key, isConfirmed: false);
        key.Model.Alerts.Close(key.Model.LastEvent.AddSeconds(quiet));
        table.Retire(key);
    }

    // A clock that is wrong agrees with itself, so a second stamp proves nothing. A feed that has run ahead all along may go on.
    private bool JumpsPastWallClock(KeyState key) =>
        context.Clock.HasReached(key.Gate.Newest!.Value) && !context.Clock.HasReached(key.Gate.Suspect!.Value.Time);

    private void Admit(KeyState key, StreamEvent item, long heardAt)
    {
        key.Quiet.Restart(heardAt);
        key.Gate.Admit(item);
        Release(key, regardless: false);
        schedule.Schedule(key);
    }

    private void Release(KeyState key, bool regardless)
    {
        key.Release(regardless, Outputs);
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
            Admit(key, suspect, advanceClock(key, suspect.Time));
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
        Admit(key, item, advanceClock(key, item.Time));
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

    // Time alone changes what a snapshot must hold only when an alert fires or resolves.
    private void CheckDetectors(KeyState key, double elapsed)
    {
        int records = Outputs.Batch.Records.Count;
        key.Model.CheckQuiet(key.Gate.Newest.GetValueOrDefault().AddSeconds(elapsed), key.HoldsEvents);
        if (Outputs.Batch.Records.Count > records)
        {
            table.Changes.Mark(key);
        }
    }
}
