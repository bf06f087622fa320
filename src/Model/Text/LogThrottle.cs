namespace StreamMtd.Model;

/// <summary>Keeps a repeated trouble from flooding the log: the first few of each kind pass, and then one a minute. Thread-safe.</summary>
internal sealed class LogThrottle(TimeProvider clock)
{
    private const int UnthrottledCount = 5;

    private static readonly TimeSpan Interval = TimeSpan.FromMinutes(1);

    private readonly Lock _gate = new();
    private readonly Dictionary<string, (long Count, long PassedAt)> _kinds = [];

    /// <param name="kind">One of a few fixed words.</param>
    /// <param name="note">Text to append to the message, which says when some are being left out.</param>
    public bool Allows(string kind, out string note)
    {
        lock (_gate)
        {
            (long count, long passedAt) = _kinds.GetValueOrDefault(kind);
            count++;
            bool passes = count <= UnthrottledCount || clock.GetElapsedTime(passedAt) >= Interval;
            _kinds[kind] = (count, passes ? clock.GetTimestamp() : passedAt);
            note = passes && count >= UnthrottledCount ? FormattableString.Invariant($" ({count} so far; not all are logged.)") : "";
            return passes;
        }
    }
}
