using Confluent.Kafka;
using StreamMtd.Ingest.Kafka;
using StreamMtd.Model;

namespace StreamMtd.Cli.Service;

/// <summary>
/// Keeps a session going on the engine's thread. Whatever goes wrong with Kafka has one remedy, the same as for a crash:
/// drop the keys and the clients, connect again, and restore.
/// </summary>
internal sealed class Supervisor(ServiceParts parts)
{
    private const string Connecting = "Connecting to Kafka.";

    private static readonly TimeSpan ShortestBackoff = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan LongestBackoff = TimeSpan.FromSeconds(10);

    private volatile string? _notReady = Connecting;
    private volatile Session? _session;
    private long _reconnects;

    /// <summary>Null when ready, else the reason. Any thread may read this and the next two.</summary>
    public string? NotReady => _notReady;

    public long Reconnects => Interlocked.Read(ref _reconnects);

    public IEnumerable<(string Topic, int Partition, long Lag)> Lag =>
        (_session?.Partitions ?? []).Select(partition => (partition.Id.Topic, partition.Id.Partition.Value, partition.Lag));

    /// <summary>Blocks until <paramref name="stopping"/> is set and the work is saved.</summary>
    public void Run(Cluster first, CancellationToken stopping)
    {
        TimeSpan backoff = TimeSpan.Zero;
        try
        {
            for (Cluster cluster = first; ; cluster = Await(ReconnectAsync(backoff, stopping), stopping))
            {
                long began = parts.Clock.GetTimestamp();
                if (TryServe(cluster, stopping))
                {
                    return;
                }

                Interlocked.Increment(ref _reconnects);
                backoff =
                    parts.Clock.GetElapsedTime(began) > LongestBackoff
                        ? ShortestBackoff
                        : TimeSpan.FromTicks(Math.Clamp(backoff.Ticks * 2, ShortestBackoff.Ticks, LongestBackoff.Ticks));
            }
        }
        catch (OperationCanceledException) when (stopping.IsCancellationRequested)
        {
            // Between sessions there is nothing to save.
        }
    }

    private bool TryServe(Cluster cluster, CancellationToken stopping)
    {
        try
        {
            TopicSetup setup = new(cluster, parts.Options.Subscription, parts.Options.Outputs, parts.Log);
            int snapshotPartitions = Await(
                Task.Run(() => setup.PrepareAsync(reason => _notReady = reason, stopping), stopping),
                stopping);
            using Session session = new(parts, cluster, snapshotPartitions, stopping);
            _session = session;
            Serve(session, cluster, stopping);
            return true;
        }
        catch (KafkaException refused)
            when (refused.Error.Code
                    is ErrorCode.TopicAuthorizationFailed
                        or ErrorCode.GroupAuthorizationFailed
                        or ErrorCode.ClusterAuthorizationFailed)
        {
            throw new BadInputException(
                $"Kafka refused this user: {cluster.Explain(refused)}. docs/operations.md lists the rights that it needs.");
        }
        catch (KafkaException failure)
        {
            _notReady = Connecting;
            parts.Log.Warning("Kafka: {Reason}. Work will resume from the last checkpoint.", cluster.Explain(failure).TrimEnd('.'));
            return false;
        }
        finally
        {
            _session = null;
            cluster.Dispose();
        }
    }

    private void Serve(Session session, Cluster cluster, CancellationToken stopping)
    {
        for (bool wasCutOff = false; !stopping.IsCancellationRequested;)
        {
            session.Poll();
            _notReady = session.NotReady;
            if (session.IsCutOff != wasCutOff)
            {
                wasCutOff = !wasCutOff;
                ReportConnection(wasCutOff, cluster.Log.ConnectionFailure);
            }
        }

        _notReady = "Stopping.";
        if (!session.TryFinish())
        {
            parts.Log.Warning(
                "Kafka did not acknowledge the last records in time. Their events were not committed, and will be read again.");
        }
    }

    private void ReportConnection(bool isCutOff, string? lastFailure)
    {
        if (isCutOff)
        {
            parts.Log.Warning("Kafka is not answering. Last connection failure: {Failure}", lastFailure ?? "none");
        }
        else
        {
            parts.Log.Information("Kafka is answering again.");
        }
    }

    private async Task<Cluster> ReconnectAsync(TimeSpan backoff, CancellationToken stopping)
    {
        for (bool warned = false; ; warned = true)
        {
            await Task.Delay(backoff, parts.Clock, stopping);
            try
            {
                return await Cluster.ConnectAsync(parts.Options.Client, parts.Options.ConnectTimeout, parts.Log, stopping);
            }
            catch (BadInputException unreachable)
            {
                backoff = ShortestBackoff;
                parts.Log.Write(
                    warned ? Serilog.Events.LogEventLevel.Debug : Serilog.Events.LogEventLevel.Warning,
                    "{Failure}. Still trying.",
                    unreachable.Message);
            }
        }
    }

    // The engine is polled meanwhile, so that the API's queries are still answered.
    private T Await<T>(Task<T> work, CancellationToken stopping)
    {
        while (Task.WaitAny([work], millisecondsTimeout: 20, stopping) < 0)
        {
            parts.Engine.Poll();
        }

        return work.GetAwaiter().GetResult();
    }
}
