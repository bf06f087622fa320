using Microsoft.Extensions.Logging;
using StreamMtd.Online;

namespace StreamMtd.Hosting;

/// <summary>Puts the engine's warnings in the log, and its refits too when verbose.</summary>
internal static class EngineLog
{
    public static void Write(ILogger log, OutputBatch batch)
    {
        foreach (Notice notice in batch.Notices)
        {
            log.LogWarning("Key '{Key}': {Notice}", notice.Key, notice.Message);
        }

        foreach (RefitReport refit in batch.Refits)
        {
            log.LogDebug("Key '{Key}': a fit to {Waits} waits took {Seconds:F3} s.", refit.Key, refit.Waits, refit.Seconds);
        }
    }
}
