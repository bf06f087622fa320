namespace StreamMtd.Online;

/// <summary>Shares the engine's time between events and the checks of quiet keys. Times are nanoseconds.</summary>
internal sealed class CheckBudget
{
    private const long CreditLeast = 2_000_000;
    private const long CreditMax = 20_000_000;
    private const int BusyTimePerCredit = 16;
    private const long OverloadedAfter = 1_000_000_000;

    private long _credit;
    private long _openedAt;
    private long _closedAt;
    private long? _unfinishedSince;

    /// <summary>Whether checks have been left over for so long that they should do without their ticks.</summary>
    public bool IsOverloaded => _openedAt - _unfinishedSince > OverloadedAfter;

    /// <summary>Returns the time until which checks may start. One that overruns it is paid for in later turns.</summary>
    public long Open(long now, bool hasMoreInput)
    {
        long elapsed = now - _closedAt;
        _credit = Math.Min(CreditMax, hasMoreInput ? _credit + (elapsed / BusyTimePerCredit) : Math.Max(CreditLeast, elapsed));
        _openedAt = now;
        return now + _credit;
    }

    public void Close(long now, bool isFinished)
    {
        _credit -= now - _openedAt;
        _closedAt = now;
        _unfinishedSince = isFinished ? null : _unfinishedSince ?? now;
    }
}
