namespace StreamMtd.Ingest.Kafka;

/// <summary>Asks the brokers the same thing four times a second, one request at a time, and never blocks.</summary>
internal sealed class RepeatedRequest<T>(TimeProvider clock)
    where T : class
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(250);

    private Task<T>? _pending;

    /// <summary>The timestamp of the latest request.</summary>
    public long SentAt { get; private set; }

    public bool IsDue => _pending is null && clock.GetElapsedTime(SentAt) >= Interval;

    public void Send(Func<Task<T>> request)
    {
        SentAt = clock.GetTimestamp();
        _pending = request();
    }

    /// <summary>Returns true once for each request that has ended. The answer is null if it failed.</summary>
    public bool TryTake(out T? answer)
    {
        answer = null;
        if (_pending is not { IsCompleted: true } ended)
        {
            return false;
        }

        _pending = null;
        answer = ended is { Exception: null, IsCanceled: false } ? ended.Result : null;
        return true;
    }
}
