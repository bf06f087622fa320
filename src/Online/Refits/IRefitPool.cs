using StreamMtd.Fitting;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>A copy of all that a fit reads, so that it shares nothing mutable with the event path.</summary>
internal sealed record RefitJob(string Key, WaitSeries Window, FitOptions Options, LiveModel? Current, CancellationToken Cancellation);

/// <summary>A model or the reason for none, and the time that it took.</summary>
internal sealed record RefitResult(LiveModel? Model, string? Failure, double Seconds);

/// <summary>Runs fits away from the event path.</summary>
internal interface IRefitPool : IDisposable
{
    /// <summary>How many unfinished jobs it takes before <see cref="Start"/> blocks.</summary>
    int Capacity { get; }

    /// <summary>The task fails only when memory runs out. Whatever else goes wrong is the result's failure.</summary>
    Task<RefitResult> Start(RefitJob job);
}
