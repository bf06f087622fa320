namespace StreamMtd.Online;

/// <summary>When each key is next checked if no event comes.</summary>
internal sealed class QuietSchedule(PipelineOptions options, bool isLive)
{
    // A key that has long been quiet is checked after each hundredth of its wait, within these limits.
    private const double LiveCheckSecondsLeast = 1;
    private const double LiveCheckSecondsMax = 10;
    private const double LiveEvenTicksLeast = 60;
    private const double WeekSeconds = 7 * 86_400;

    // An alert is stamped with the time at which it fell due, so in event time checks need only keep records roughly in order.
    private const double FirstCheckInMeanWaits = 4;
    private const double CheckGrowth = 1.5;

    private readonly double _tickSeconds = options.TickSeconds ?? (isLive && options.Emit.HasFlag(RecordKinds.Forecasts) ? 1 : 0);

    public double IdleSeconds(KeyState key)
    {
        double breakSeconds = options.Timing.MaxGap.Seconds ?? options.Timing.MaxGap.Events * key.Model?.MeanWait ?? 0;
        return options.IdleSeconds ?? (isLive ? Math.Max(WeekSeconds, breakSeconds) : double.PositiveInfinity);
    }

    /// <summary>Whether a tick has fallen due since the key's last check.</summary>
    public bool IsTickDue(KeyState key, double quiet) =>
        TicksOf(key) is var ticks && ticks.CountAt(quiet) > ticks.CountAt(key.Quiet.CheckedAfterSeconds);

    public void Schedule(KeyState key)
    {
        double quiet = key.Quiet.CheckedAfterSeconds;
        double next = NextDetectorCheck(key, quiet);
        Consider(IdleSeconds(key));
        Consider(TicksOf(key).NextAfter(quiet));
        Consider(options.LatenessSeconds + key.Outlooks?.DueAfterSeconds ?? 0);
        Consider(key.Gate.Held > 0 ? options.LatenessSeconds : 0);
        Consider(key.Clock.Held > 0 ? options.LatenessSeconds + key.Clock.TickSeconds : 0);

        // Rounded up, and by at least a part in 1e15, so that the check finds each of those times reached.
        Int128 nanoseconds = Int128.CreateSaturating(Math.Min(Math.Ceiling(next * (1 + 1e-15) * 1e9), 1e20));
        key.Home.Checks.Schedule(key, long.CreateSaturating(key.Quiet.HeardAt + nanoseconds));

        void Consider(double seconds)
        {
            if (seconds > quiet)
            {
                next = Math.Min(next, seconds);
            }
        }
    }

    // Beyond a break a tick says little and costs much, and a file may skip years.
    private TickGrid TicksOf(KeyState key)
    {
        if (_tickSeconds == 0 || key.Model?.Model is null)
        {
            return default;
        }

        double even = Math.Floor(key.Model.BreakSeconds / _tickSeconds);
        return new(_tickSeconds, isLive ? Math.Max(even, LiveEvenTicksLeast) : even, Doubles: isLive);
    }

    private double NextDetectorCheck(KeyState key, double quiet)
    {
        if (isLive)
        {
            return Math.Floor(quiet + Math.Clamp(quiet / 100, LiveCheckSecondsLeast, LiveCheckSecondsMax));
        }

        double meanWait = key.Gate.MeanGap;
        double first = Math.Min(
            meanWait > 0 ? FirstCheckInMeanWaits * meanWait : double.PositiveInfinity,
            key.Alerts.Counts.ScheduledSeconds);
        return Math.Max(first, CheckGrowth * quiet);
    }
}
