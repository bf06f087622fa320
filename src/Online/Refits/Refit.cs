using System.Diagnostics.CodeAnalysis;
using StreamMtd.Fitting;

namespace StreamMtd.Online;

/// <summary>One running refit of one key, until it is swapped in.</summary>
[SuppressMessage("Design", "CA1001", Justification = "A source with no timer holds nothing, and a fit may still be reading its token.")]
internal sealed class Refit
{
    private readonly CancellationTokenSource _cancellation = new();
    private readonly KeyModel _forecaster;
    private readonly RefitStart _start;

    /// <summary>Copies the window as it is now, which may be well after the refit fell due.</summary>
    public Refit(KeyState key, IRefitPool pool, FitOptions options)
    {
        Key = key;
        StartSeq = key.Seq;
        _forecaster = key.Model!;
        _start = _forecaster.Plan.Start(_forecaster.Waits, _forecaster.LastEvent);
        Result = pool.Start(new(key.Name, _forecaster.Window(), options, _forecaster.Model, _cancellation.Token));
    }

    public KeyState Key { get; }

    public long StartSeq { get; }

    /// <summary>The waits since the refit before.</summary>
    public long NewWaits => _start.NewWaits;

    public Task<RefitResult> Result { get; }

    public void Cancel() => _cancellation.Cancel();

    /// <summary>Swaps the finished model in, or reports why not.</summary>
    public void Complete(EngineOutputs outputs)
    {
        RefitResult result = Result.Result;
        _forecaster.Plan.End(_start);
        if (result.Model is { } model)
        {
            outputs.Counts.Refits++;
            _forecaster.Swap(model);
        }
        else
        {
            _forecaster.ReportFailedRefit(result.Failure);
        }

        outputs.Batch.Refits.Add(new(Key.Name, _start.Waits, result.Seconds, result.Model is null ? result.Failure : null));
    }
}
