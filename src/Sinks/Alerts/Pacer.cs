namespace StreamMtd.Sinks;

/// <summary>Keeps an interval between one request and the next. One task waits on it, and any may call <see cref="AllowBurst"/>.</summary>
internal sealed class Pacer(TimeSpan interval, TimeProvider clock, CancellationToken abandon)
{
    // Slack allows a short burst, and Teams' interval leaves this many of its quota.
    private const int BurstMax = 4;

    private readonly TaskCompletionSource _burst = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private Task _pause = Task.CompletedTask;
    private int _pausesCut;

    public void StartPause() => _pause = Task.Delay(interval, clock, abandon);

    /// <summary>Ends the next few pauses at once, this one included. Later calls allow no more.</summary>
    public void AllowBurst() => _burst.TrySetResult();

    public async Task WaitAsync()
    {
        await Task.WhenAny(_pause, _pausesCut < BurstMax ? _burst.Task : _pause);
        if (!_pause.IsCompleted)
        {
            _pausesCut++;
        }
    }
}
