namespace StreamMtd.Hosting;

internal static class OwnThread
{
    /// <summary>For work that blocks for long, which would starve the thread pool.</summary>
    public static Task Run(Action work) =>
        Task.Factory.StartNew(work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
}
