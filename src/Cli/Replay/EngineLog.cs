using System.Reactive.Disposables;
using Serilog;
using StreamMtd.Online;

namespace StreamMtd.Cli;

/// <summary>Puts an engine's warnings in the log, and its refits too when verbose.</summary>
internal static class EngineLog
{
    public static IDisposable Attach(EngineCore engine, ILogger log) =>
        new CompositeDisposable(
            engine.Notices.Subscribe(notice => log.Warning("Key '{Key}': {Notice}", notice.Key, notice.Message)),
            engine.Refits.Subscribe(refit =>
                log.Debug("Key '{Key}': a fit to {Waits} waits took {Seconds:F3} s.", refit.Key, refit.Waits, refit.Seconds)));
}
