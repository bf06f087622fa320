using Microsoft.Extensions.Logging;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Sinks;

/// <summary>Logs a line for each alert record, unless they flood. Thread-safe.</summary>
internal sealed class AlertLog(ILogger log, TimeProvider clock)
{
    private const int LinesPerWindow = 200;

    private static readonly TimeSpan Window = TimeSpan.FromMinutes(10);

    private readonly Lock _gate = new();
    private readonly LogThrottle _throttle = new(clock);
    private long _windowStart = clock.GetTimestamp();
    private long _records;

    public void Write(AlertRecord alert)
    {
        string note = "";
        if (IsFlood() && !_throttle.Allows("alert", out note))
        {
            return;
        }

        bool isFiring = alert.State == AlertState.Firing;
        log.Log(
            isFiring ? LogLevel.Warning : LogLevel.Information,
            "{Kind} alert {Id} {State} for {Key} at {Time}: {Text}{Note}",
            alert.Kind.ToString(),
            alert.Id,
            isFiring ? "firing" : "resolved",
            alert.Key,
            alert.Time.ToString(),
            alert.Message,
            note);
    }

    private bool IsFlood()
    {
        lock (_gate)
        {
            if (clock.GetElapsedTime(_windowStart) >= Window)
            {
                _windowStart = clock.GetTimestamp();
                _records = 0;
            }

            _records++;
            return _records > LinesPerWindow;
        }
    }
}
