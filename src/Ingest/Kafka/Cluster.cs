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

    private Cluster(ClientProperties properties, ClientLog log)
    {
        Properties = properties;
        Log = log;
        Admin = new SharedAdmin(
            Build(
                new AdminClientBuilder(properties.Admin())
                    .SetLogHandler((_, message) => log.Write(message))
                    .SetErrorHandler((_, error) => log.Report(error))
                    .Build));
    }

    public ClientProperties Properties { get; }

    public ClientLog Log { get; }

    public SharedAdmin Admin { get; }

    public BrokerProfile Profile => Properties.Profile;

    /// <exception cref="BadInputException">A property is wrong, or no broker answered in time.</exception>
    public static async Task<Cluster> ConnectAsync(ClientProperties properties, TimeSpan patience, ILogger log, CancellationToken stopping)
    {
        ClientLog clientLog = new(properties, log);
        using Cluster scout = new(properties, clientLog);
        for (long began = Stopwatch.GetTimestamp(); ;)
        {
            try
            {
                TimeSpan timeout = patience < RequestTimeout ? patience : RequestTimeout;
                return new Cluster(properties.For(await scout.FindProfileAsync(timeout).WaitAsync(stopping)), clientLog);
            }
            catch (KafkaException failure) when (Stopwatch.GetElapsedTime(began) >= patience)
            {
                clientLog.Mute();
                string cause = clientLog.ConnectionFailure?.Reason ?? scout.Explain(failure);
                throw new BadInputException(
                    $"Cannot reach Kafka at {properties.Bootstrap}: {cause}",
                    new KafkaException(clientLog.ConnectionFailure ?? failure.Error));
            }
            catch (KafkaException)
            {
                await Task.Delay(100, stopping);
            }
        }
    }

    /// <summary>Such as <c>trades[0]</c>.</summary>
    public static string NameOf(TopicPartition id) => FormattableString.Invariant($"{id.Topic}[{id.Partition.Value}]");

    public IProducer<byte[]?, byte[]?> CreateProducer() =>
        Build(
            new ProducerBuilder<byte[]?, byte[]?>(Properties.Producer())
                .SetLogHandler((_, message) => Log.Write(message))
                .SetErrorHandler((_, error) => Log.Report(error))
                .Build);

    public IConsumer<byte[]?, byte[]?> CreateConsumer(
        Dictionary<string, string> properties,
        Action<ConsumerBuilder<byte[]?, byte[]?>>? configure = null)
    {
        ConsumerBuilder<byte[]?, byte[]?> builder = new(properties);
        builder.SetLogHandler((_, message) => Log.Write(message));
        builder.SetErrorHandler((_, error) => Log.Report(error));
        configure?.Invoke(builder);
        return Build(builder.Build);
    }

    /// <summary>Blocks until it knows where every one of the partitions begins or ends.</summary>
    /// <exception cref="KafkaException">A leader did not answer.</exception>
    public Dictionary<TopicPartition, long> ListOffsets(IReadOnlyList<TopicPartition> partitions, LogEdge edge)
    {
        Dictionary<TopicPartition, long> offsets = AskOffsetsAsync(partitions, edge).GetAwaiter().GetResult();
        return partitions.FirstOrDefault(partition => !offsets.ContainsKey(partition)) is { } silent
            ? throw new KafkaException(new Error(ErrorCode.Local_TimedOut, $"the leader of {NameOf(silent)} did not give its offsets"))
            : offsets;
    }

    /// <inheritdoc cref="AskOffsets"/>
    public async Task<Dictionary<TopicPartition, long>> AskOffsetsAsync(IReadOnlyList<TopicPartition> partitions, LogEdge edge)
    {
        OffsetSpec spec = edge == LogEdge.Start ? OffsetSpec.Earliest() : OffsetSpec.Latest();
        bool isCommitted = edge == LogEdge.LastStable && !Properties.ReadsUncommitted;
        ListOffsetsOptions options = new()
        {
            RequestTimeout = RequestTimeout,
            IsolationLevel = isCommitted ? IsolationLevel.ReadCommitted : IsolationLevel.ReadUncommitted,
        };
        IEnumerable<TopicPartitionOffsetSpec> asked = partitions.Select(id => new TopicPartitionOffsetSpec
        {
            TopicPartition = id,
            OffsetSpec = spec,
        });
        List<ListOffsetsResultInfo> answers;
        try
        {
            answers = (await Admin.AskAsync(admin => admin.ListOffsetsAsync(asked, options)).ConfigureAwait(false)).ResultInfos;
        }
        catch (ListOffsetsException partial)
        {
            answers = partial.Result.ResultInfos;
        }

        TopicPartitionOffsetError[] found = [.. answers.Select(answer => answer.TopicPartitionOffsetError)];
        if (Array.Find(found, one => Refusals.IsMissingRight(one.Error.Code)) is { } refused)
        {
            throw new KafkaException(new Error(refused.Error.Code, $"{refused.Topic}: {refused.Error.Reason}"));
        }

        // librdkafka gives the partitions of a leader that did not answer a negative offset, and no error.
        return found
            .Where(one => !one.Error.IsError && one.Offset.Value >= 0)
            .ToDictionary(one => one.TopicPartition, one => one.Offset.Value);
    }

    /// <summary>The failure's cause, fit for a log or the API.</summary>
    public string Explain(Exception failure) => Properties.Redact(failure is KafkaException kafka ? kafka.Error.Reason : failure.Message);

    public void Dispose() => Admin.Dispose();

    private async Task<BrokerProfile> FindProfileAsync(TimeSpan timeout)
    {
        List<BrokerMetadata> brokers = (await Admin.GetMetadataAsync(topic: null, timeout)).Brokers;
        if (!Properties.MayBeEmbedded || brokers is not [var first, ..] || !brokers.TrueForAll(broker => broker.Host == "127.0.0.1"))
        {
            return Profile;
        }

        return await Task.Run(() => MockIdentity.IsMock(FormattableString.Invariant($"{first.Host}:{first.Port}"), timeout)) switch
        {
            true => BrokerProfile.Embedded,
            false => BrokerProfile.Production,
            null => throw new KafkaException(new Error(ErrorCode.Local_TimedOut, "the broker did not give its cluster id")),
        };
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
