using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using StreamMtd.Ingest.Extras;
using StreamMtd.Ingest.Live;
using StreamMtd.Online;

namespace StreamMtd.Hosting;

/// <summary>The lines of a pipe, a growing file or a WebSocket.</summary>
internal sealed class WatchSource(WatchOptions options) : QueuedSource(batchesMax: 32)
{
    private ILineSource _lines = null!;

    protected override string? NotReady =>
        Origin switch
        {
            LineOrigin.Live => null,
            LineOrigin.Disconnected => "The source is not connected.",
            LineOrigin.Past => "Reading what was there already.",
            _ => "Waiting for the first lines.",
        };

    /// <summary>Call it before <c>AddStreamMtd</c>.</summary>
    public static void AddTo(IServiceCollection services, WatchOptions options) =>
        services.AddSingleton<ISource>(_ => new WatchSource(options));

    public override Task StartAsync(ServiceParts parts, CancellationToken cancellation)
    {
        _lines = options.Open(parts.Options.Input, parts.Clock, parts.Log);
        return base.StartAsync(parts, cancellation);
    }

    protected override async Task FillAsync(FilePosition? resume, CancellationToken ended)
    {
        HeaderFile? header = Parts.Options.StateFolder is { } folder ? new(folder, Parts.Log) : null;
        using LineDecoder decoder = new(_lines.Name, Parts.Options.Input, Parts.Clock, Parts.Log) { Header = header?.Load() };
        RunningTotals? totals = Parts.Options.Input.Counter is null ? null : new(Parts.Options.Pipeline.MaxKeys);
        await foreach (EventBatch batch in LiveEvents.ReadAsync(_lines, resume, decoder, ended))
        {
            header?.Save(decoder.Header);
            await WriteAsync(totals is null ? batch : batch with { Events = [.. totals.ToCounts(batch.Events)] }, ended);
        }
    }

    protected override InputBatch Take(bool hasRoom)
    {
        bool wasPast = Origin == LineOrigin.Past;
        InputBatch batch = base.Take(hasRoom);
        if (wasPast && Origin == LineOrigin.Live)
        {
            EngineCounts counts = Parts.Engine.Counts;
            long learned = counts.Events - counts.SetAsideByReason().Sum(aside => aside.Count);
            Parts.Log.LogInformation(
                "Learned from the {Events} events that were there already. {Outlook}",
                learned,
                counts is { Events: > 0, Keys: 0 } ? "No key is being watched." : "Alerts begin now.");
        }

        return batch;
    }
}
