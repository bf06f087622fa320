namespace StreamMtd.Ingest.Kafka;

/// <summary>Closes Kafka clients on threads of their own, since librdkafka may wait long for a broker that has gone.</summary>
internal static class Closer
{
    private static int _closing;

    // Native libraries are torn down at exit, which a client that is still closing may not survive.
    static Closer() =>
        AppDomain.CurrentDomain.ProcessExit += (_, _) =>
            SpinWait.SpinUntil(() => Volatile.Read(ref _closing) == 0, TimeSpan.FromMilliseconds(500));

    public static Task Start(Action close)
    {
        Interlocked.Increment(ref _closing);
        Task closing = Task.Factory.StartNew(close, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        closing.ContinueWith(
            _ => Interlocked.Decrement(ref _closing),
            CancellationToken.None,
            TaskContinuationOptions.ExecuteSynchronously,
            TaskScheduler.Default);
        return closing;
    }
}
