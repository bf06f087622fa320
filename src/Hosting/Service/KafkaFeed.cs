using System.Reactive.Linq;
using Confluent.Kafka;
using Microsoft.Extensions.Logging;
using StreamMtd.Ingest.Decoding;
using StreamMtd.Ingest.Kafka;
using StreamMtd.Ingest.Primitives;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Hosting;

/// <summary>
/// Keeps a session going. Whatever goes wrong with Kafka has one remedy, the same as for a crash:
/// drop the keys and the clients, connect again, and restore.
/// </summary>
internal sealed class KafkaFeed : IFeed, IDisposable
{
    private const string Connecting = "Connecting to Kafka.";

    private static readonly TimeSpan LongestBackoff = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan IdleTurnPeriod = TimeSpan.FromMilliseconds(20);

    // Held by whichever thread is running the pipeline.
    private readonly Lock _engineOwner = new();
    private readonly RefusalCount _refusals = new();
    private MessageDecoder? _decoder;
    private Cluster? _cluster;

    private bool IsFirst { get; init; } = true;

    public IEnumerable<IFeed> ForEachEngine(StreamMtdOptions options) =>
        Enumerable
            .Range(0, options.Kafka.CountEngines(options.Input, options.Pipeline))
            .Select(index => index == 0 ? this : new KafkaFeed { IsFirst = false });

    public async Task StartAsync(ServiceParts parts, CancellationToken cancellation)
    {
        parts.Status.NotReady = Connecting;
        _decoder = new MessageDecoder(parts.Options.Input);
        if (IsFirst)
        {
            parts.Options.Kafka.Client.WarnOfReserved(parts.Log);
        }

        _cluster = await ConnectAsync(parts, cancellation);
    }

    public async Task RunAsync(ServiceParts parts, Pipeline pipeline, CancellationToken stopping)
    {
        using CancellationTokenSource ended = CancellationTokenSource.CreateLinkedTokenSource(stopping);
        Task idling = IdleAsync(parts, pipeline, ended);
        try
        {
            await Backoff.RepeatAsync(token => ServeAsync(parts, pipeline, token), LongestBackoff, parts.Clock, onPause: null, ended.Token);
        }
        catch (OperationCanceledException) when (ended.IsCancellationRequested)
        {
            // The last session has saved its work, and between sessions there is none.
        }
        finally
        {
            await ended.CancelAsync();
            await idling;
        }
    }

    public void Dispose()
    {
        Interlocked.Exchange(ref _cluster, null)?.Dispose();
        Interlocked.Exchange(ref _decoder, null)?.Dispose();
    }

    private static Task<Cluster> ConnectAsync(ServiceParts parts, CancellationToken stopping) =>
        Cluster.ConnectAsync(parts.Options.Kafka.Client, parts.Options.Kafka.ConnectTimeout, parts.Log, stopping);

    private async Task<Cluster> ReconnectAsync(ServiceParts parts, CancellationToken stopping)
    {
        for (LogLevel level = LogLevel.Warning; ; level = LogLevel.Debug)
        {
            try
            {
                return await ConnectAsync(parts, stopping);
            }
            catch (BadInputException unreachable)
            {
                if (unreachable.InnerException is KafkaException cause)
                {
                    GiveUpIfRefused(parts, cause.Error.Code, unreachable.Message);
                }

                parts.Log.Log(level, "{Failure}. Still trying.", unreachable.Message);
                await Task.Delay(Backoff.ShortestPause, parts.Clock, stopping);
            }
        }
    }

    private void GiveUpIfRefused(ServiceParts parts, ErrorCode code, string reason)
    {
        if (_refusals.Add(code, parts.Status.Commits) is { } advice)
        {
            throw new BadInputException($"Kafka refuses this service: {reason.TrimEnd('.')}. {advice}");
        }
    }

    /// <summary>Runs one session, and returns how long it lasted.</summary>
    private async ValueTask<TimeSpan> ServeAsync(ServiceParts parts, Pipeline pipeline, CancellationToken stopping)
    {
        using Cluster cluster = Interlocked.Exchange(ref _cluster, null) ?? await ReconnectAsync(parts, stopping);
        long began = parts.Clock.GetTimestamp();
        try
        {
            TopicSetup setup = new(cluster, parts.Options.Kafka.Subscription, parts.Options.Kafka.Outputs, parts.Log);
            int snapshotPartitions = await setup.PrepareAsync(reason => parts.Status.NotReady = reason, stopping).WaitAsync(stopping);
            await OwnThread.Run(() =>
            {
                lock (_engineOwner)
                {
                    using Session session = new(parts, _decoder!, cluster, snapshotPartitions, stopping);
                    pipeline.FromKafka(session).Wait();
                }
            });
        }
        catch (KafkaException failure)
        {
            GiveUpIfRefused(parts, failure.Error.Code, cluster.Explain(failure));
            parts.Status.NotReady = Connecting;
            parts.Status.Reconnects++;
            parts.Log.LogWarning("Kafka: {Reason}. Work will resume from the last checkpoint.", cluster.Explain(failure).TrimEnd('.'));
        }

        return parts.Clock.GetElapsedTime(began);
    }

    // Between sessions the engine still takes turns, so that queries are answered.
    private async Task IdleAsync(ServiceParts parts, Pipeline pipeline, CancellationTokenSource ended)
    {
        using PeriodicTimer turns = new(IdleTurnPeriod, parts.Clock);
        using CancellationTokenRegistration ending = ended.Token.Register(turns.Dispose);
        try
        {
            while (await turns.WaitForNextTickAsync(CancellationToken.None))
            {
                TakeIdleTurn(pipeline);
            }
        }
        finally
        {
            await ended.CancelAsync();
        }
    }

    private void TakeIdleTurn(Pipeline pipeline)
    {
        if (!_engineOwner.TryEnter())
        {
            return;
        }

        try
        {
            pipeline.Process(Observable.Return(InputBatch.Empty)).Wait();
        }
        finally
        {
            _engineOwner.Exit();
        }
    }
}
