using System.Reactive.Linq;
using System.Threading.Channels;
using Microsoft.Extensions.Logging;
using Polly;
using StreamMtd.Ingest;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Hosting;

/// <summary>Feeds the pipeline from the user's own sources, through one bounded queue. They have no offsets, so nothing is saved.</summary>
internal sealed class SourceFeed(IEnumerable<IEventSource> sources) : IFeed
{
    private const int QueuedEventsMax = 4096;
    private const int EventsPerBatchMax = 256;

    private static readonly TimeSpan IdleWait = TimeSpan.FromMilliseconds(20);

    private readonly Channel<StreamEvent> _queue = Channel.CreateBounded<StreamEvent>(QueuedEventsMax);

    public async Task RunAsync(ServiceParts parts, Pipeline pipeline, CancellationToken stopping)
    {
        parts.Status.NotReady = null;
        using CancellationTokenSource ended = CancellationTokenSource.CreateLinkedTokenSource(stopping);
        foreach (IEventSource source in sources)
        {
            CancellationToken token = ended.Token;
            _ = Task.Run(() => ReadAsync(source, parts, token), token);
        }

        try
        {
            await OwnThread.Run(() => pipeline.Process(Batches(parts.Engine, stopping).ToObservable()).Wait());
        }
        finally
        {
            await ended.CancelAsync();
        }
    }

    private async Task ReadAsync(IEventSource source, ServiceParts parts, CancellationToken ended)
    {
        string name = source.GetType().Name;
        ResiliencePipeline reconnects = new ResiliencePipelineBuilder { TimeProvider = parts.Clock }
            .AddRetry(
                new()
                {
                    ShouldHandle = failed => new(failed.Outcome.Exception is not null && !ended.IsCancellationRequested),
                    MaxRetryAttempts = int.MaxValue,
                    BackoffType = DelayBackoffType.Exponential,
                    Delay = TimeSpan.FromMilliseconds(250),
                    MaxDelay = TimeSpan.FromSeconds(5),
                    OnRetry = failed =>
                    {
                        parts.Status.NotReady = $"The source {name} has failed.";
                        parts.Log.LogWarning(failed.Outcome.Exception, "The source {Source} failed, and will be read again.", name);
                        return default;
                    },
                })
            .Build();
        await reconnects.ExecuteAsync(
            async token =>
            {
                await foreach (StreamEvent next in source.ReadAsync(token))
                {
                    parts.Status.NotReady = null;
                    await _queue.Writer.WriteAsync(next.Key is null ? next with { Key = StreamEvent.DefaultKey } : next, token);
                }
            },
            ended);
    }

    // When stopping, whatever is queued is still taken.
    private IEnumerable<InputBatch> Batches(Engine engine, CancellationToken stopping)
    {
        Task arrival = Task.CompletedTask;
        List<InputItem> items = [];
        while (!stopping.IsCancellationRequested || _queue.Reader.Count > 0)
        {
            if (arrival.IsCompleted)
            {
                arrival = engine.Table.IsFull
                    ? Task.Delay(1, CancellationToken.None)
                    : _queue.Reader.WaitToReadAsync(CancellationToken.None).AsTask();
            }

            arrival.Wait(IdleWait, CancellationToken.None);
            items.Clear();
            while (items.Count < EventsPerBatchMax && !engine.Table.IsFull && _queue.Reader.TryRead(out StreamEvent next))
            {
                items.Add(new(next));
            }

            yield return new(items);
        }

        yield return InputBatch.End;
    }
}
