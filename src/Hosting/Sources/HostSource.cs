using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;
using StreamMtd.Ingest;
using StreamMtd.Ingest.Live;
using StreamMtd.Ingest.Primitives;
using StreamMtd.Model;

namespace StreamMtd.Hosting;

/// <summary>The events of the host's own sources.</summary>
internal sealed class HostSource(IEnumerable<IEventSource> sources) : QueuedSource(batchesMax: 4096)
{
    private static readonly TimeSpan LongestBackoff = TimeSpan.FromSeconds(5);

    // Each stays here until it gives an event again.
    private readonly ConcurrentDictionary<IEventSource, string> _failures = [];

    protected override string? NotReady => _failures.IsEmpty ? null : _failures.Values.FirstOrDefault();

    protected override Task FillAsync(FilePosition? resume, CancellationToken ended) =>
        Task.WhenAll(
            sources.Select(source =>
                Task.Run(() => Backoff.RepeatAsync(_ => ReadAsync(source, ended), LongestBackoff, Parts.Clock, null, ended), ended)));

    /// <summary>Returns how long it lasted before it failed.</summary>
    private async ValueTask<TimeSpan> ReadAsync(IEventSource source, CancellationToken ended)
    {
        long began = Parts.Clock.GetTimestamp();
        try
        {
            await foreach (StreamEvent next in source.ReadAsync(ended))
            {
                await WriteAsync(new([next.Key is null ? next with { Key = StreamEvent.DefaultKey } : next], LineOrigin.Live, null), ended);
                _failures.TryRemove(source, out _);
            }

            // The service outlives a source that has ended.
            _failures.TryRemove(source, out _);
            await Task.Delay(Timeout.Infinite, ended);
        }
        catch (Exception failure) when (!ended.IsCancellationRequested)
        {
            _failures[source] = $"The source {source.GetType().Name} has failed.";
            Parts.Log.LogWarning(failure, "The source {Source} failed, and will be read again.", source.GetType().Name);
        }

        return Parts.Clock.GetElapsedTime(began);
    }
}
