using Microsoft.Extensions.Logging;
using StreamMtd.Model;

namespace StreamMtd.Hosting;

/// <summary>What a session is waiting for.</summary>
/// <param name="Reason">A sentence for <c>/readyz</c> and the log.</param>
/// <param name="IsRoutine">Whether every start has such a wait, which is then news only if it lasts.</param>
internal readonly record struct Wait(string Reason, bool IsRoutine = false);

/// <summary>Logs each wait once, and its end.</summary>
internal sealed class WaitLog(ILogger log, TimeProvider clock)
{
    private static readonly TimeSpan RoutinePatience = TimeSpan.FromSeconds(30);

    private readonly LogThrottle _throttle = new(clock);
    private Wait? _current;
    private long _since;
    private bool _isLogged;

    /// <param name="wait">Null if there is none.</param>
    /// <param name="detail">For the log alone.</param>
    public void Report(Wait? wait, string detail)
    {
        if (wait != _current)
        {
            if (_isLogged && wait is null)
            {
                log.LogInformation("No longer so: {Reason}", _current!.Value.Reason);
            }

            _current = wait;
            _since = clock.GetTimestamp();
            _isLogged = false;
        }

        if (wait is not var (reason, isRoutine) || _isLogged || (isRoutine && clock.GetElapsedTime(_since) < RoutinePatience))
        {
            return;
        }

        _isLogged = _throttle.Allows("wait", out _);
        if (_isLogged)
        {
            log.LogWarning("{Reason}{Detail}", reason, isRoutine ? $" This has taken over {RoutinePatience.TotalSeconds} s." : detail);
        }
    }
}
