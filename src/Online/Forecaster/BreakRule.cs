namespace StreamMtd.Online;

/// <summary>Tells a night, an outage or closed hours, which the model must not learn from.</summary>
internal static class BreakRule
{
    // When breaks are most of the last few waits, the key has slowed for good, and its long waits must be learned.
    private const double ShareMax = 0.4;
    private const double ShareWeight = 0.125;

    /// <param name="gap">What the key's activity says of the wait.</param>
    /// <param name="isLong">Whether it is over the longest wait that is no break.</param>
    /// <param name="isLimitStated">Whether the user stated that limit in seconds.</param>
    /// <param name="share">The share of the key's recent waits that looked like breaks, which this updates.</param>
    public static bool IsBreak(GapKind gap, bool isLong, bool isLimitStated, ref double share)
    {
        if (gap == GapKind.Closed)
        {
            return true;
        }

        bool isOverStatedLimit = isLong && isLimitStated;
        if (!isOverStatedLimit && gap != GapKind.Interrupted && (!isLong || gap == GapKind.OneBeat))
        {
            share = share > 1e-3 ? share * (1 - ShareWeight) : 0;
            return false;
        }

        share += ShareWeight * (1 - share);
        return share < ShareMax || isOverStatedLimit;
    }
}
