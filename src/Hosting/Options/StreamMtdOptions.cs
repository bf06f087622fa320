using StreamMtd.Ingest;
using StreamMtd.Model;
using StreamMtd.Online;
using StreamMtd.Sinks;
using static StreamMtd.Model.BadInputException;

namespace StreamMtd.Hosting;

/// <summary>All that the service is told. It is checked when the host starts, before anything connects.</summary>
public sealed class StreamMtdOptions
{
    internal const int MetricKeysMax = 10_000;

    /// <summary>Where Kafka is, and what to read and write there. Leave it alone when you add a source of your own.</summary>
    public KafkaOptions Kafka { get; set; } = new();

    /// <summary>Where an event's time and key are in a Kafka message.</summary>
    public InputOptions Input { get; set; } = new();

    /// <summary>How events become forecasts and alerts.</summary>
    public PipelineOptions Pipeline { get; set; } = new();

    /// <summary>Where alerts go besides the log and the sinks.</summary>
    public DeliveryOptions Delivery { get; set; } = new();

    /// <summary>How many keys get a rate metric of their own, up to 10,000. The default is 100.</summary>
    public int MetricKeys { get; set; } = 100;

    /// <summary>With no Kafka, what is learned is kept in this folder, and loaded at the start. By default nothing is kept.</summary>
    public string? StateFolder { get; set; }

    /// <summary>A key with no state of its own starts from its state in this folder, which is only read.</summary>
    public string? WarmStartFolder { get; set; }

    /// <summary>Rewrites the names of options in a dead letter's detail, for a host that calls them something else.</summary>
    internal Func<string, string> RenameOptions { get; set; } = text => text;

    internal void Validate(bool hasOwnSource)
    {
        Input.Validate();
        Pipeline.Validate();
        Delivery.Validate();
        Require(MetricKeys is >= 0 and <= MetricKeysMax, "StreamMtdOptions.MetricKeys", $"from 0 to {MetricKeysMax}");
        if (!hasOwnSource)
        {
            Kafka.Validate();
            if (StateFolder is not null)
            {
                throw new BadInputException("With Kafka the state is kept in a topic, so no state folder may be set.");
            }
        }
        else if (Kafka.Bootstrap is not null || Kafka.Topics.Count > 0)
        {
            throw new BadInputException(
                "A source of your own takes Kafka's place, so KafkaOptions.Bootstrap and KafkaOptions.Topics must not be set.");
        }
    }
}
