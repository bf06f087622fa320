using System.Diagnostics.CodeAnalysis;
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
[SuppressMessage("Design", "CA1001", Justification = "The service closes it.")]
internal sealed class KafkaSource : ISource
{
    private const string Connecting = "Connecting to Kafka.";

    private static readonly TimeSpan LongestBackoff = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan IdleWait = TimeSpan.FromMilliseconds(20);

    private readonly RefusalCount _refusals = new();
    private readonly TaskCompletionSource _closed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private ServiceParts _parts = null!;
    private MessageDecoder? _decoder;
    private Cluster? _firstCluster;

    // Connecting happens in the background, so that the engine still takes turns and answers queries.
    private Task? _connecting;
    private Connection? _connection;
    private Session? _session;

    private bool IsFirst { get; init; } = true;

    private KafkaOptions Options => _parts.Options.Kafka;

    public IEnumerable<ISource> ForEachEngine(StreamMtdOptions options) =>
        Enumerable
            .Range(0, options.Kafka.CountEngines(options.Input, options.Pipeline))
            .Select(index => index == 0 ? this : new KafkaSource { IsFirst = false });

    public async Task StartAsync(ServiceParts parts, CancellationToken cancellation)
    {
        _parts = parts;
        parts.Status.NotReady = Connecting;
        _decoder = new MessageDecoder(parts.Options.Input);
        if (IsFirst)
        {
            Options.Client.WarnOfReserved(parts.Log);
        }

        _firstCluster = await ConnectAsync(cancellation);
    }

    public bool Poll(Action<InputBatch> takeTurn, CancellationToken stopping)
    {
        _connecting ??= Task.Run(() => Backoff.RepeatAsync(ServeAsync, LongestBackoff, _parts.Clock, onPause: null, stopping), stopping);
        if (_connecting.IsFaulted)
        {
            _connecting.GetAwaiter().GetResult();
        }

        if (Volatile.Read(ref _connection) is { } connection)
        {
            EndIfFails(() =>
            {
                _session ??= new(_parts, _decoder!, connection.Cluster, connection.SnapshotPartitions, takeTurn, stopping);
                _session.Poll();
            });
        }
        else
        {
            Thread.Sleep(IdleWait);
            takeTurn(InputBatch.Empty);
        }

        return true;
    }

    public void Stop(Action<InputBatch> takeTurn, CancellationToken stopping)
    {
        EndIfFails(() => _session?.Stop());
        End(failure: null);
    }

    public void Complete(OutputBatch batch) => _session?.Complete(batch);

    public void Close()
    {
        End(failure: null);
        _closed.TrySetResult();
        Interlocked.Exchange(ref _firstCluster, null)?.Dispose();
        Interlocked.Exchange(ref _decoder, null)?.Dispose();
    }

    private void EndIfFails(Action work)
    {
        try
        {
            work();
        }
        catch (KafkaException failure)
        {
            End(failure);
        }
    }

    private void End(KafkaException? failure)
    {
        Interlocked.Exchange(ref _session, null)?.Dispose();
        Interlocked.Exchange(ref _connection, null)?.Ended.SetFromTask(failure is null ? Task.CompletedTask : Task.FromException(failure));
    }

    private Task<Cluster> ConnectAsync(CancellationToken stopping) =>
        Cluster.ConnectAsync(Options.Client, Options.ConnectTimeout, _parts.Log, stopping);

    private async Task<Cluster> ReconnectAsync(CancellationToken stopping)
    {
        for (LogLevel level = LogLevel.Warning; ; level = LogLevel.Debug)
        {
            try
            {
                return await ConnectAsync(stopping);
            }
            catch (BadInputException unreachable)
            {
                if (unreachable.InnerException is KafkaException cause)
                {
                    GiveUpIfRefused(cause.Error.Code, unreachable.Message);
                }

                _parts.Log.Log(level, "{Failure}. Still trying.", unreachable.Message);
                await Task.Delay(Backoff.ShortestPause, _parts.Clock, stopping);
            }
        }
    }

    private void GiveUpIfRefused(ErrorCode code, string reason)
    {
        if (_refusals.Add(code, _parts.Status.Commits) is { } advice)
        {
            throw new BadInputException($"Kafka refuses this service: {reason.TrimEnd('.')}. {advice}");
        }
    }

    /// <summary>Offers the engine's thread one connection, and returns how long it lasted.</summary>
    private async ValueTask<TimeSpan> ServeAsync(CancellationToken stopping)
    {
        using Cluster cluster = Interlocked.Exchange(ref _firstCluster, null) ?? await ReconnectAsync(stopping);
        long began = _parts.Clock.GetTimestamp();
        try
        {
            TopicSetup setup = new(cluster, Options.Subscription, Options.Outputs, _parts.Log);
            int snapshotPartitions = await setup.PrepareAsync(reason => _parts.Status.NotReady = reason, stopping).WaitAsync(stopping);
            Connection connection = new(cluster, snapshotPartitions, new(TaskCreationOptions.RunContinuationsAsynchronously));
            Volatile.Write(ref _connection, connection);
            await await Task.WhenAny(connection.Ended.Task, _closed.Task);
        }
        catch (KafkaException failure)
        {
            GiveUpIfRefused(failure.Error.Code, cluster.Explain(failure));
            _parts.Status.NotReady = Connecting;
            _parts.Status.Reconnects++;
            _parts.Log.LogWarning("Kafka: {Reason}. Work will resume from the last checkpoint.", cluster.Explain(failure).TrimEnd('.'));
        }

        return _parts.Clock.GetElapsedTime(began);
    }

    private sealed record Connection(Cluster Cluster, int SnapshotPartitions, TaskCompletionSource Ended);
}
