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
    private static readonly SettingTable<StreamMtdOptions> Table = new();

    public static readonly Setting<int> MetricKeys = Table.Add(
        "--metric-keys N", Parse.Whole(0, StreamMtdOptions.MetricKeysMax), options => options.MetricKeys,
        "How many keys get a rate metric of their own. Default: 100.");

    public static IEnumerable<Setting> All => [.. HttpSettings.All, .. Table.All, .. StreamSettings.All];

    /// <summary>Reads them now, and returns what adds such a service to a host.</summary>
    public static Action<IServiceCollection> Read(Settings settings, KafkaOptions kafka, InputOptions input)
    {
        PipelineOptions pipeline = StreamSettings.Read(settings);
        DeliveryOptions delivery = DeliverySettings.Read(settings);
        int metricKeys = Table.Fill(new(), settings).MetricKeys;
        return services =>
            services
                .AddStreamMtd()
                .Configure(options =>
                {
                    options.Kafka = kafka;
                    options.Input = input;
                    options.Pipeline = pipeline;
                    options.Delivery = delivery;
                    options.MetricKeys = metricKeys;
                    options.RenameOptions = FlagNames.Replace;
                });
    }
}
