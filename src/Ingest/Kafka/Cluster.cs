using System.Diagnostics;
using Confluent.Kafka;
using Confluent.Kafka.Admin;
using Microsoft.Extensions.Logging;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Kafka;

/// <summary>A Kafka cluster that has answered. It builds the clients, tuned for the kind of broker that it found.</summary>
internal sealed class Cluster : IDisposable
{
    /// <summary>The longest that one question to a broker may take. Short, since shutdown may have to wait for one.</summary>
    public static readonly TimeSpan RequestTimeout = TimeSpan.FromSeconds(3);

    private Cluster(ClientProperties properties, ClientLog log, bool isEmbedded)
    {
        Properties = properties;
        Log = log;
        IsEmbedded = isEmbedded;
        Admin = new SharedAdmin(
            Build(
                new AdminClientBuilder(properties.Admin(isEmbedded))
                    .SetLogHandler((_, message) => log.Write(message))
                    .SetErrorHandler((_, error) => log.Report(error))
                    .Build));
    }

    public ClientProperties Properties { get; }

    public ClientLog Log { get; }

    public SharedAdmin Admin { get; }

    /// <summary>Whether it is librdkafka's mock cluster, which has no topic administration and other timing.</summary>
    public bool IsEmbedded { get; }

    /// <exception cref="BadInputException">A property is wrong, or no broker answered in time.</exception>
    public static async Task<Cluster> ConnectAsync(
        ClientProperties properties,
        TimeSpan patience,
        ILogger log,
        CancellationToken stopping)
    {
        ClientLog clientLog = new(properties, log);
        using Cluster scout = new(properties, clientLog, isEmbedded: false);
        for (long began = Stopwatch.GetTimestamp(); ;)
        {
            try
            {
                TimeSpan timeout = patience < RequestTimeout ? patience : RequestTimeout;
                return new Cluster(properties, clientLog, await scout.IsMockAsync(timeout).WaitAsync(stopping));
            }
            catch (KafkaException failure) when (Stopwatch.GetElapsedTime(began) >= patience)
            {
                clientLog.Mute();
                throw new BadInputException(
                    $"Cannot reach Kafka at {properties.Bootstrap}: {clientLog.ConnectionFailure ?? scout.Explain(failure)}",
                    failure);
            }
            catch (KafkaException)
            {
                await Task.Delay(100, stopping);
            }
        }
    }

    public IProducer<byte[]?, byte[]?> CreateProducer() =>
        Build(
            new ProducerBuilder<byte[]?, byte[]?>(Properties.Producer(IsEmbedded))
                .SetLogHandler((_, message) => Log.Write(message))
                .SetErrorHandler((_, error) => Log.Report(error))
                .Build);

    public IConsumer<byte[]?, byte[]?> CreateConsumer(
        Dictionary<string, string> properties,
        Action<ConsumerBuilder<byte[]?, byte[]?>>? configure = null)
    {
        ConsumerBuilder<byte[]?, byte[]?> builder = new ConsumerBuilder<byte[]?, byte[]?>(properties).SetLogHandler(
            (_, message) => Log.Write(message));
        builder.SetErrorHandler((_, error) => Log.Report(error));
        configure?.Invoke(builder);
        return Build(builder.Build);
    }

    /// <summary>Where the partitions begin or end. With transactions, the end is as far as a consumer may read.</summary>
    public async Task<Dictionary<TopicPartition, long>> ListOffsetsAsync(IEnumerable<TopicPartition> partitions, OffsetSpec which)
    {
        ListOffsetsResult result = await Admin
            .AskAsync(admin =>
                admin.ListOffsetsAsync(
                    partitions.Select(partition => new TopicPartitionOffsetSpec { TopicPartition = partition, OffsetSpec = which }),
                    new()
                    {
                        RequestTimeout = RequestTimeout,
                        IsolationLevel = Properties.ReadsUncommitted ? IsolationLevel.ReadUncommitted : IsolationLevel.ReadCommitted,
                    }))
            .ConfigureAwait(false);
        return result
            .ResultInfos.Select(info => info.TopicPartitionOffsetError)
            .ToDictionary(found => found.TopicPartition, found => found.Offset.Value);
    }

    /// <summary>The failure's cause, fit for a log or the API.</summary>
    public string Explain(Exception failure) => Properties.Redact(failure is KafkaException kafka ? kafka.Error.Reason : failure.Message);

    public void Dispose() => Admin.Dispose();

    private async Task<bool> IsMockAsync(TimeSpan timeout)
    {
        Metadata metadata = await Admin.GetMetadataAsync(topic: null, timeout);
        if (!metadata.Brokers.TrueForAll(broker => broker.Host == "127.0.0.1"))
        {
            return false;
        }

        try
        {
            DescribeClusterResult found = await Admin.AskAsync(admin => admin.DescribeClusterAsync(new() { RequestTimeout = timeout }));
            return found.ClusterId?.StartsWith("mockCluster", StringComparison.Ordinal) == true;
        }
        catch (KafkaException failure) when (failure.Message.Contains("waiting for controller", StringComparison.Ordinal))
        {
            // A mock cluster that another program started names no controller, which a real cluster always does.
            return true;
        }
    }

    private T Build<T>(Func<T> build)
    {
        try
        {
            return build();
        }
        catch (Exception failure) when (failure is ArgumentException or InvalidOperationException)
        {
            // No inner exception, since --verbose would print its message unredacted.
            throw new BadInputException($"A Kafka property is wrong: {Explain(failure)}");
        }
    }
}
