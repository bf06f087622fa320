using Microsoft.Extensions.Hosting;
using StreamMtd.Online;

namespace StreamMtd.Cli.Web;

/// <summary>Asks the engine now and then for what no record tells: the keys that are warming up, and those that were restored.</summary>
internal sealed class DashboardSync(Dashboard dashboard, Engine engine) : BackgroundService
{
    // The engine answers on its own thread, so the more keys it has, the less often it is asked.
    private const double SecondsPerKey = 2e-4;

    public async Task TakeAsync(CancellationToken cancellation)
    {
        // Noted before asking, so that a key which arrives meanwhile is not taken for one that has left.
        HashSet<string> gone = [.. dashboard.Keys.Select(history => history.Key)];
        List<KeyHistory> restored = [];
        foreach ((string key, long events, int model) in await engine.ListKeysAsync(cancellation))
        {
            gone.Remove(key);
            KeyHistory history = dashboard.Track(key);
            history.Count(events);
            if (model > 0 && !history.IsComplete)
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
            new ParallelOptions { MaxDegreeOfParallelism = 64, CancellationToken = cancellation },
            async (history, token) =>
            {
                if (await engine.QueryAsync(history.Key, token) is { ModelRecord: { } model, LiveModel: { } live } view)
                {
                    history.Adopt(model, live.Endogeneity, view.Firing);
                }
            });
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        try
        {
            while (true)
            {
                await TakeAsync(stoppingToken);
                await Task.Delay(TimeSpan.FromSeconds(Math.Max(1, engine.Counts.Keys * SecondsPerKey)), stoppingToken);
            }
        }
        catch (OperationCanceledException)
        {
            // The server or the engine has stopped.
        }
    }
}
