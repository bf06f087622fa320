using Confluent.Kafka;
using Microsoft.Extensions.Logging;
using StreamMtd.Ingest;
using StreamMtd.Ingest.Decoding;
using StreamMtd.Ingest.Kafka;
using StreamMtd.Model;

namespace StreamMtd.Hosting;

/// <summary>Checks a cluster before the service first runs. It creates, writes and commits nothing, and joins no group.</summary>
internal static class Doctor
{
    /// <exception cref="BadInputException">The options themselves are wrong.</exception>
    public static async Task CheckAsync(
        KafkaOptions kafka,
        InputOptions input,
        Action<Diagnosis> report,
        ILogger log,
        CancellationToken stopping)
    {
        kafka.Validate();
        using MessageDecoder decoder = new(input);
        Cluster cluster;
        try
        {
            cluster = await Cluster.ConnectAsync(kafka.Client, kafka.ConnectTimeout, log, stopping);
        }
        catch (BadInputException unreachable) when (unreachable.InnerException is KafkaException cause)
        {
            report(Diagnosis.Failed($"{unreachable.Message.TrimEnd('.')}. {AdviceFor(cause.Error.Code)}"));
            return;
        }

        using (cluster)
        {
            report(Diagnosis.Ok($"Connected to {cluster.Properties.Bootstrap}, with the {cluster.Profile.Name} profile."));
            try
            {
                TopicPartition[] partitions = await new TopicChecks(cluster, kafka, report, log, stopping).RunAsync();
                if (partitions.Length > 0)
                {
                    report(await new GroupCheck(cluster, kafka.Subscription.Group).RunAsync(partitions).WaitAsync(stopping));
                    new SampleCheck(cluster, kafka.Subscription, decoder, report).Run(partitions, stopping);
                }
            }
            catch (KafkaException failure)
            {
                string advice = Refusals.AdviceFor(failure.Error.Code)
                    ?? "Check that every broker's advertised.listeners can be reached from here.";
                report(Diagnosis.Failed($"{cluster.Explain(failure).TrimEnd('.')}. {advice}"));
            }
        }
    }

    private static string AdviceFor(ErrorCode code) =>
        code switch
        {
            ErrorCode.Local_Resolve => "Check the host's name in KafkaOptions.Bootstrap.",
            ErrorCode.Local_Ssl => "Check the properties security.protocol and ssl.ca.location.",
            _ => Refusals.AdviceFor(code)
                ?? "Check the port in KafkaOptions.Bootstrap, and that the property security.protocol is the listener's.",
        };
}
