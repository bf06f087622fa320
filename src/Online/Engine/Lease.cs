namespace StreamMtd.Online;

/// <summary>
/// Whether a process can still take its partitions for its own. One that was frozen for a session's timeout may have lost them, and
/// has heard of that within another. Any thread may call it.
/// </summary>
internal sealed class Lease(TimeSpan timeout, TimeProvider clock)
{
    private readonly Lock _gate = new();
    private long _renewedAt = clock.GetTimestamp();
    private long? _wokeAt;

    public bool IsHeld
    {
        get
        {
            lock (_gate)
            {
                return clock.GetElapsedTime(_renewedAt) < timeout && !(_wokeAt is { } woke && clock.GetElapsedTime(woke) < timeout);
            }
        }
    }

    /// <summary>Call several times in each timeout, for as long as the process runs.</summary>
    public void Renew()
    {
        lock (_gate)
        {
            long now = clock.GetTimestamp();
            _wokeAt = clock.GetElapsedTime(_renewedAt, now) < timeout ? _wokeAt : now;
            _renewedAt = now;
        }
    }
}
