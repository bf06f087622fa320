using Microsoft.Extensions.Hosting;
using StreamMtd.Hosting;
using StreamMtd.Online;

namespace StreamMtd.Web;

/// <summary>
/// Keeps a dashboard up with the service: by its records, and by asking now and then for keys that are warming up or restored.
/// </summary>
internal static class DashboardSync
{
    // The engine answers on its own thread, so the more keys it has, the less often it is asked.
    private const double SecondsPerKey = 2e-4;

    public static Dashboard Follow(StreamMtdService service, IHostApplicationLifetime lifetime)
    {
        Dashboard dashboard = new();
        service.Observe(dashboard.Observe, dashboard.Observe, dashboard.Forget);
        lifetime.ApplicationStarted.Register(() => _ = RepeatAsync(service, dashboard, lifetime.ApplicationStopping));
        return dashboard;
    }

    private static async Task RepeatAsync(StreamMtdService service, Dashboard dashboard, CancellationToken stopping)
    {
        try
        {
            while (true)
            {
                int keys = await SyncAsync(service, dashboard, stopping);
                await Task.Delay(TimeSpan.FromSeconds(Math.Max(1, keys * SecondsPerKey)), stopping);
            }
        }
        catch (OperationCanceledException)
        {
            // The host or the engine has stopped.
        }
    }

    private static async Task<int> SyncAsync(StreamMtdService service, Dashboard dashboard, CancellationToken stopping)
    {
        // Noted before asking, so that a key which arrives meanwhile is not taken for one that has left.
        HashSet<string> gone = [.. dashboard.Keys.Select(history => history.Key)];
        List<KeyHistory> restored = [];
        KeySummary[] keys = await service.ListKeysAsync(stopping);
        foreach (KeySummary key in keys)
        {
            gone.Remove(key.Key);
            KeyHistory history = dashboard.Track(key.Key);
            history.Sync(key);
            if (key.Model > 0 && !history.KnowsModel)
            {
                restored.Add(history);
            }
        }

        foreach (string key in gone)
        {
            dashboard.Forget(key);
        }

        await Parallel.ForEachAsync(
            restored,
            new ParallelOptions { MaxDegreeOfParallelism = 64, CancellationToken = stopping },
            AdoptAsync);
        return keys.Length;

        async ValueTask AdoptAsync(KeyHistory history, CancellationToken cancellation)
        {
            if (await service.QueryAsync(history.Key, cancellation) is { ModelRecord: { } model, Endogeneity: { } endogeneity })
            {
                history.Adopt(model, endogeneity);
            }
        }
    }
}
