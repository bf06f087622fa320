using Microsoft.Extensions.DependencyInjection;
using StreamMtd.Hosting;
using StreamMtd.Ingest;
using StreamMtd.Model;
using StreamMtd.Online;
using StreamMtd.Sinks;

namespace StreamMtd.Cli.Configuration;

/// <summary>The settings that <c>run</c>, <c>watch</c> and <c>demo</c> share.</summary>
internal static class ServiceSettings
{
    private static readonly Setting<int> MetricKeys = new(
        "metric-keys",
        "N",
        "How many keys get a rate metric of their own. Default: 100.",
        Parse.Whole(0, StreamMtdOptions.MetricKeysMax));

    public static IEnumerable<Setting> All => [.. HttpSettings.All, MetricKeys, .. StreamSettings.All];

    /// <summary>Reads them now, and returns what adds such a service to a host.</summary>
    public static Action<IServiceCollection> Read(Settings settings, KafkaOptions kafka, InputOptions input)
    {
        PipelineOptions pipeline = StreamSettings.Read(settings);
        DeliveryOptions delivery = DeliverySettings.Read(settings);
        int? metricKeys = settings.Optional(MetricKeys);
        return services =>
            services
                .AddStreamMtd()
                .Configure(options =>
                {
                    options.Kafka = kafka;
                    options.Input = input;
                    options.Pipeline = pipeline;
                    options.Delivery = delivery;
                    options.MetricKeys = metricKeys ?? options.MetricKeys;
                    options.RenameOptions = FlagNames.Replace;
                });
    }
}
