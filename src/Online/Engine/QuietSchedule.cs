using System.Diagnostics.CodeAnalysis;

namespace StreamMtd.Online;

/// <summary>When each key is next checked if no event comes. Most events only put that off, which takes no work on the heap.</summary>
internal sealed class QuietSchedule(PipelineOptions options, bool isLive)
{
    private const double LiveCheckSeconds = 1;
    private const double WeekSeconds = 7 * 86_400;

    // An alert is stamped with the time at which it fell due, so in event time checks need only keep records roughly in order.
    private const double FirstCheckInMeanWaits = 4;
    private const double CheckGrowth = 1.5;

    private readonly PriorityQueue<KeyState, long> _queue = new();
    private readonly double _tickSeconds = options.TickSeconds ?? (isLive ? 1 : 0);

    public double IdleSeconds(KeyState key)
    {
        double breakSeconds = (options.Timing.MaxGap.Events * key.Model.MeanWait) ?? options.Timing.MaxGap.Seconds!.Value;
        return options.IdleSeconds ?? (isLive ? Math.Max(WeekSeconds, breakSeconds) : double.PositiveInfinity);
    }

    /// <summary>Whether a tick has fallen due since the key's last check.</summary>
    public bool IsTickDue(KeyState key, double quiet) => Ticks(key, quiet) && TickCount(quiet) > TickCount(key.Quiet.CheckedAfterSeconds);

    public void Schedule(KeyState key)
    {
        double quiet = key.Quiet.CheckedAfterSeconds;
        double next = NextDetectorCheck(key, quiet);
        Consider(IdleSeconds(key));
        Consider(Ticks(key, quiet) ? (TickCount(quiet) + 1) * _tickSeconds : 0);
        Consider(key.Gate.Held > 0 ? options.LatenessSeconds : 0);
        Consider(key.Clock.Held > 0 ? options.LatenessSeconds + key.Clock.TickSeconds : 0);

        // Rounded up, and by at least a part in 1e15, so that the check finds each of those times reached.
        long nanoseconds = long.CreateSaturating(Math.Ceiling(next * (1 + 1e-15) * 1e9));
        key.Quiet.DueAt = long.CreateSaturating(key.Quiet.HeardAt + (Int128)nanoseconds);
        WakeAt(key, key.Quiet.DueAt);

        void Consider(double seconds)
        {
            if (seconds > quiet)
            {
                next = Math.Min(next, seconds);
            }
        }
    }

    public void WakeAt(KeyState key, long time)
    {
        key.Quiet.WakeAt = time;
        if (time < key.Quiet.QueuedAt)
        {
            key.Quiet.QueuedAt = time;
            _queue.Enqueue(key, time);
        }
    }

    /// <summary>Takes a key that was to wake before <paramref name="now"/>. It does not come up again until it is scheduled.</summary>
    public bool TryTake(long now, [NotNullWhen(true)] out KeyState? key)
    {
        while (_queue.TryPeek(out key, out long time) && time < now)
        {
            _queue.Dequeue();
            if (time == key.Quiet.QueuedAt && !key.Entry.IsDropped)
            {
                key.Quiet.QueuedAt = long.MaxValue;
                if (key.Quiet.WakeAt == time)
                {
                    return true;
                }

                WakeAt(key, key.Quiet.WakeAt);
            }
        }

        return false;
    }

    private double TickCount(double quiet) => Math.Floor((quiet / _tickSeconds) + 1e-9);

    // A file may skip years, which must not cost a record a second.
    private bool Ticks(KeyState key, double quiet) =>
        _tickSeconds > 0 && (isLive || (key.Model.Model is not null && quiet <= key.Model.BreakSeconds));

    private double NextDetectorCheck(KeyState key, double quiet)
    {
        if (isLive)
        {
            return Math.Floor((quiet / LiveCheckSeconds) + 1) * LiveCheckSeconds;
        }

        double meanWait = key.Model.MeanWait;
        double first = Math.Min(
            meanWait > 0 ? FirstCheckInMeanWaits * meanWait : double.PositiveInfinity,
            key.Model.Alerts.Counts.ScheduledSeconds);
        return Math.Max(first, CheckGrowth * quiet);
    }
}
