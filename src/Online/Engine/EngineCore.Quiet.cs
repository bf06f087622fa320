using System.Diagnostics.CodeAnalysis;

namespace StreamMtd.Online;

// What happens to a key between its events: held events are released, silence is judged, ticks are sent, and in the end it is evicted.
internal abstract partial class EngineCore
{
    private readonly Wakeups _wakeups = new();
    private readonly Action<AlertRecord> _emitOnQuiet;
    private KeyState? _lookedAt;

    protected bool TryWake(long now, [NotNullWhen(true)] out KeyState? key) => _wakeups.TryTake(now, out key);

    protected void Snooze(KeyState key, long until) => _wakeups.Set(key, until);

    /// <summary>Sets when the key is next looked at, if no event comes first.</summary>
    protected void Schedule(KeyState key)
    {
        double quiet = key.LookedAfterSeconds;
        double next = NextSilenceCheck(key, quiet);
        Consider(IdleSeconds(key));
        Consider(Ticks(key, quiet) ? (TickCount(quiet) + 1) * TickSeconds : 0);
        Consider(key.Gate.Held > 0 ? Options.LatenessSeconds : 0);
        Consider(key.Clock.Held > 0 ? Options.LatenessSeconds + key.Clock.TickSeconds : 0);

        // Rounded up, and by at least a part in 1e15, so that the look finds each of those times reached.
        key.LookAt = long.CreateSaturating(key.HeardAt + (Int128)long.CreateSaturating(Math.Ceiling(next * (1 + 1e-15) * 1e9)));
        _wakeups.Set(key, key.LookAt);

        void Consider(double seconds) => next = seconds > quiet ? Math.Min(next, seconds) : next;
    }

    /// <summary>Does what time alone calls for, given that the key is known to have had no event up to <paramref name="asOf"/>.</summary>
    protected void Look(KeyState key, long asOf, bool mayEvict)
    {
        double quiet = key.QuietSeconds(asOf);
        if (key.Gate.Suspect is { } suspect && (key.Gate.IsPlausible(suspect.Time, quiet) || TrustsSuspect(suspect.Time)))
        {
            Table.MarkChanged(key);
            key.Gate.Suspect = null;
            Apply(key, suspect.Time, asOf);
            return;
        }

        ReleaseOverdue(key, quiet);
        if (!key.HoldsEvents && quiet > Options.LatenessSeconds)
        {
            _lookedAt = key;
            key.Model.JudgeSilence(quiet - Options.LatenessSeconds, _emitOnQuiet);
            if (Ticks(key, quiet) && TickCount(quiet) > TickCount(key.LookedAfterSeconds) && key.Model.Tick(quiet) is { } tick)
            {
                EngineOutputs.Records.OnNext(tick);
            }
        }

        key.LookedAfterSeconds = quiet;
        if (mayEvict && quiet >= IdleSeconds(key) && key.Arrivals.Count == 0)
        {
            Retire(key, quiet);
        }
        else
        {
            Schedule(key);
        }
    }

    private double TickCount(double quiet) => Math.Floor((quiet / TickSeconds) + 1e-9);

    private void ReleaseOverdue(KeyState key, double quiet)
    {
        if (key.Gate.Held > 0 && quiet >= Options.LatenessSeconds)
        {
            Table.MarkChanged(key);
            Release(key, regardless: true);
        }

        if (key.Clock is { Held: > 0, TickSeconds: > 0 } && quiet >= Options.LatenessSeconds + key.Clock.TickSeconds)
        {
            Table.MarkChanged(key);
            key.Clock.Flush(key.Arrivals);
            Drain(key);
        }
    }

    private void Retire(KeyState key, double quiet)
    {
        Settle(key, confirmed: false, Now);
        key.Model.CloseAlerts(quiet);
        if (key.Home is null)
        {
            Table.Evict(key);
        }
        else
        {
            key.IsLeaving = true;
            Table.MarkChanged(key);
        }
    }
}
