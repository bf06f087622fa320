using StreamMtd.Fitting;

namespace StreamMtd.Online;

/// <summary>One refit of one key, from when it falls due until it is swapped in.</summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage(
    "Design",
    "CA1001",
    Justification = "A source with no timer holds nothing, and a fit may still be reading its token."
)]
internal sealed class Refit(KeyState key)
{
    private readonly CancellationTokenSource _cancellation = new();
    private Action? _advancePlan;
    private int _waits;

    public KeyState Key => key;

    /// <summary>The key's last event when the refit fell due.</summary>
    public long DueSeq { get; } = key.Model.Seq;

    public Task<RefitResult>? Result { get; private set; }

    /// <summary>Copies the window as it is now, which may be well after the refit fell due.</summary>
    public void Start(IRefitPool pool, FitOptions options)
    {
        KeyModel model = key.Model;
        _waits = model.Waits;
        _advancePlan = model.Plan.Begin(_waits, model.LastEvent);
        Result = pool.Start(new(key.Key, model.Window(), options, model.Model, _cancellation.Token));
    }

    public void Cancel() => _cancellation.Cancel();

    /// <summary>Waits for the result, and swaps the model in or reports why not.</summary>
    public void Complete(EngineOutputs outlets, CancellationToken stopping)
    {
        Result!.Wait(stopping);
        RefitResult result = Result.Result;
        key.Refit = null;
        _advancePlan!();
        if (result.Model is { } model)
        {
            outlets.Counts.Refits++;
            key.Model.Swap(model);
        }
        else
        {
            outlets.Counts.FailedRefits++;
            string outcome = key.Model.Model is null
                ? "The first fit failed, so warm-up goes on"
                : "A refit failed, so the model in use stays";
            outlets.Warn("refit", key.Key, $"{outcome}: {result.Failure}");
        }

        outlets.Refits.OnNext(new(key.Key, _waits, result.Seconds, result.Model is null ? result.Failure : null));
    }
}
