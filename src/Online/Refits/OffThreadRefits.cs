using System.Diagnostics.CodeAnalysis;
using StreamMtd.Fitting;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// Refits one key for an owner that may neither wait nor allocate. The owner fills a spare window and later swaps a reference.
/// Other threads make the job, fit it, and build the new posterior's history.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "A source with no timer holds nothing, and a fit may still be reading its token.")]
internal sealed class OffThreadRefits
{
    private static readonly RefitPool SharedPool = new(Math.Max(1, Environment.ProcessorCount / 2), yields: true);

    // Each key brings its own node, so that queueing allocates nothing. The thread pool might start a thread on the owner's.
    private static readonly LinkedList<OffThreadRefits> Due = [];

    private readonly string _key;
    private readonly KeyModel _model;
    private readonly FitOptions _options;
    private readonly IRefitPool _pool;
    private readonly WaitWindow _window;
    private readonly LinkedListNode<OffThreadRefits> _node;
    private readonly CancellationTokenSource _cancellation = new();
    private RefitStart _start;
    private LiveModel? _current;
    private volatile Task<(Forecaster? Posterior, string? Failure)>? _fit;

    static OffThreadRefits() => new Thread(Dispatch) { IsBackground = true, Name = "refit queue" }.UnsafeStart();

    /// <summary>With no <paramref name="pool"/>, it uses the one that the whole process shares.</summary>
    public OffThreadRefits(string key, KeyModel model, PipelineOptions options, IRefitPool? pool)
    {
        _key = key;
        _model = model;
        _options = options.Fit with { Threads = 1 };
        _pool = pool ?? SharedPool;
        _window = new(options);
        _node = new(this);
    }

    public bool IsRunning => _model.Plan.IsUnderWay && _fit is not { IsCompleted: true };

    public void StartIfDue()
    {
        if (_model.Plan.IsUnderWay || !_model.IsRefitDue)
        {
            return;
        }

        _model.Plan.Queue();
        _start = _model.Plan.Start(_model.Waits, _model.LastEvent);
        _current = _model.Model;
        _model.CopyWindowTo(_window);
        lock (Due)
        {
            Due.AddLast(_node);
            Monitor.Pulse(Due);
        }
    }

    public void SwapIfFinished()
    {
        if (_fit is not { IsCompleted: true } fit)
        {
            return;
        }

        _fit = null;
        long missedWaits = _model.Plan.WaitsSince(_start);
        _model.Plan.End(_start);
        (Forecaster? posterior, string? failure) = fit.GetAwaiter().GetResult();
        if (posterior is null)
        {
            _model.ReportFailedRefit(failure);
        }
        else if (_model.Model is null)
        {
            _model.Swap(posterior.Model);
        }
        else
        {
            _model.Swap(posterior, missedWaits);
        }
    }

    public void Cancel() => _cancellation.Cancel();

    private static void Dispatch()
    {
        while (true)
        {
            OffThreadRefits next = TakeDue();
            next._fit = next.FitAsync();
        }
    }

    private static OffThreadRefits TakeDue()
    {
        lock (Due)
        {
            while (Due.First is null)
            {
                Monitor.Wait(Due);
            }

            OffThreadRefits next = Due.First.Value;
            Due.RemoveFirst();
            return next;
        }
    }

    private async Task<(Forecaster? Posterior, string? Failure)> FitAsync()
    {
        WaitSeries window = _model.SeriesOf(_window);
        RefitResult result = await _pool.Start(new(_key, window, _options, _current, _cancellation.Token)).ConfigureAwait(false);
        Forecaster? posterior = result.Model is { } model ? new(model, window) : null;

        // Its double-precision twin is made on first use, which must not be on the owner's thread.
        posterior?.ExactTailAt(posterior.TypicalWait);
        return (posterior, result.Failure);
    }
}
