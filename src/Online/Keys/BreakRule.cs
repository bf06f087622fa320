using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>Tells a night, an outage or closed hours, which the model must not learn from.</summary>
internal static class BreakRule
{
    // When breaks are most of the last few waits, the key has slowed for good, and its long waits must be learned.
    private const double ShareMax = 0.4;
    private const double ShareWeight = 0.125;

    /// <param name="arrival">The event that ends the wait.</param>
    /// <param name="previous">When the wait began.</param>
    /// <param name="limit">The longest wait that is no break, and whether the user stated it in seconds.</param>
    /// <param name="counts">Knows the key's hours, schedule and silences.</param>
    /// <param name="share">The share of the key's recent waits that looked like breaks, which this updates.</param>
    public static bool IsBreak(
        in Arrival arrival,
        EventTime previous,
        (double Seconds, bool IsStated) limit,
        CountDetector counts,
        ref double share)
    {
        double closedSeconds = counts.Hours.IsAlwaysOpen
            ? 0
            : arrival.Time.SecondsSince(previous) - counts.Hours.SecondsBetween(previous, arrival.Time);
        if (closedSeconds > 0 && closedSeconds >= arrival.Time.SecondsSince(previous))
        {
            return true;
        }

        bool endsSilence = counts.Gaps is { WasSilent: true } gaps && gaps.LastEvent == arrival.Time && previous != arrival.Time;
        bool isLong = arrival.Wait > limit.Seconds;
        bool isStated = isLong && limit.IsStated;
        bool isOneBeat = isLong && !isStated && counts.Gaps?.Schedule.IsOneBeat(arrival.Wait) == true;
        if (isOneBeat || !(isLong || endsSilence || closedSeconds > 1e-6))
        {
            share = share > 1e-3 ? share * (1 - ShareWeight) : 0;
            return false;
        }

        share += ShareWeight * (1 - share);
        return share < ShareMax || isStated;
    }
}
