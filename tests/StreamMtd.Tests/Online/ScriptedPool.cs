using StreamMtd.Fitting;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Tests.Online;

/// <summary>Answers every fit with one real model of a stream with an event a second, at once or when the test says.</summary>
internal sealed class ScriptedPool(int capacity = 4) : IRefitPool
{
    private static readonly Lazy<LiveModel> Fitted = new(() =>
        Refitter.Run(Waits.From(Streams.Poisson(400).Select(stamp => new EventTime(stamp)), new()).Series, Small.Fit, null, default).Model);

    public static Posterior Posterior =>
        field ??= Sampler.Fit(Waits.From(Streams.Poisson(400).Select(stamp => new EventTime(stamp)), new()).Series, Small.Fit).Posterior;

    /// <summary>Options under which a key warms up in 20 waits.</summary>
    public static PipelineOptions Small { get; } =
        new()
        {
            Fit = new FitOptions { Lags = 3, Threads = 1 },
            Window = Extent.OfEvents(20),
            RefitEvery = Extent.OfEvents(40),
        };

    public int Capacity => capacity;

    public bool Stalled { get; set; }

    public double SecondsPerFit { get; set; }

    public Func<RefitJob, bool> Fails { get; set; } = _ => false;

    public List<RefitJob> Started { get; } = [];

    public List<(RefitJob Job, TaskCompletionSource<RefitResult> Result)> Pending { get; } = [];

    public Task<RefitResult> Start(RefitJob job)
    {
        var result = new TaskCompletionSource<RefitResult>();
        Started.Add(job);
        Pending.Add((job, result));
        if (!Stalled)
        {
            Finish(Pending.Count - 1);
        }

        return result.Task;
    }

    public void Finish(int index = 0)
    {
        var (job, result) = Pending[index];
        Pending.RemoveAt(index);
        result.SetResult(Fails(job) ? new(null, "scripted to fail", SecondsPerFit) : new(Fitted.Value, null, SecondsPerFit));
    }

    public void Dispose() { }
}
