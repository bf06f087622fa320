using System.Collections.Concurrent;
using System.Diagnostics;
using System.Runtime.InteropServices;
using StreamMtd.Fitting;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>Threads of its own, so that long fits never crowd out the work of the shared thread pool.</summary>
internal sealed class RefitPool : IRefitPool
{
    // Enough queued work to keep a thread busy from one poll to the next, and little enough that priorities still count.
    private const int JobsPerThread = 4;

    private readonly BlockingCollection<(RefitJob Job, TaskCompletionSource<RefitResult> Result)> _jobs;
    private readonly CancellationTokenSource _closing = new();

    /// <param name="threads">How many fits run at once.</param>
    /// <param name="yields">Whether the threads give way to all others, so that a busy machine delays fits and not forecasts.</param>
    /// <param name="sharers">How many engines may each fill it to its capacity.</param>
    public RefitPool(int threads, bool yields = false, int sharers = 1)
    {
        Capacity = threads * JobsPerThread;
        _jobs = new(Capacity * sharers);
        for (int i = 0; i < threads; i++)
        {
            new Thread(() => Work(yields))
            {
                IsBackground = true,
                Name = "refit",
                Priority = yields ? ThreadPriority.BelowNormal : ThreadPriority.Normal,
            }.Start();
        }
    }

    public int Capacity { get; }

    public static RefitPool Live(PipelineOptions options, int sharers = 1) =>
        new((int)Math.Ceiling(options.LiveRefitCores), yields: true, sharers);

    public static RefitPool InEventTime(PipelineOptions options) => new((int)Math.Ceiling(options.RefitCores ?? options.Fit.Threads));

    public Task<RefitResult> Start(RefitJob job)
    {
        TaskCompletionSource<RefitResult> result = new();
        try
        {
            _jobs.Add((job, result), CancellationToken.None);
        }
        catch (InvalidOperationException) when (_jobs.IsAddingCompleted)
        {
            result.SetResult(Run(job));
        }

        return result.Task;
    }

    /// <summary>Cancels every job, and does not wait for the threads to end. Any thread may call it.</summary>
    public void Dispose()
    {
        _closing.Cancel();
        _jobs.CompleteAdding();
    }

    [DllImport("libc", EntryPoint = "nice")]
    private static extern int Nice(int increment);

    private RefitResult Run(RefitJob job)
    {
        long started = Stopwatch.GetTimestamp();
        using CancellationTokenSource cancellation = CancellationTokenSource.CreateLinkedTokenSource(job.Cancellation, _closing.Token);
        try
        {
            cancellation.Token.ThrowIfCancellationRequested();
            RefitOutcome outcome = Refitter.Run(job.Window, job.Options, job.Current, cancellation.Token);
            return new(outcome.Model, outcome.Failure, Stopwatch.GetElapsedTime(started).TotalSeconds);
        }
        catch (Exception failure) when (!OutOfMemory.Caused(failure))
        {
            // One key's odd window, or a user's own family, must not stop the other keys.
            return new(null, failure.GetBaseException().Message, Stopwatch.GetElapsedTime(started).TotalSeconds);
        }
    }

    private void Work(bool yields)
    {
        // Linux ignores a thread's Priority, but its nice value is the calling thread's own.
        if (yields && OperatingSystem.IsLinux())
        {
            _ = Nice(10);
        }

        foreach ((RefitJob job, TaskCompletionSource<RefitResult> result) in _jobs.GetConsumingEnumerable())
        {
            try
            {
                result.SetResult(Run(job));
            }
            catch (Exception failure) when (OutOfMemory.Caused(failure))
            {
                // On this thread it would abort the process.
                result.SetException(failure);
            }
        }
    }
}
