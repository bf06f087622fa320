using System.Diagnostics.Metrics;
using OpenTelemetry;
using OpenTelemetry.Exporter;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;
using StreamMtd.Hosting;
using StreamMtd.Model;

namespace StreamMtd.Cli.Server;

/// <summary>Where telemetry goes: to Prometheus when it asks, and to an OTLP collector only when one is named.</summary>
internal sealed class Exporters : IDisposable
{
    private const string ServiceName = "StreamMtd";

    // A collector that is down must not hold up shutdown.
    private const int FlushMillisecondsMax = 1000;

    // The SDK stops exporting a series whose key or partition has left, but never frees its place.
    private const int SeriesOverLifeMax = 20_000;

    private static readonly string[] ChangingSeries =
    [
        "streammtd.key.rate",
        "streammtd.key.event_rate",
        "streammtd.key.expected_rate",
        "streammtd.consumer.lag",
    ];
    private static readonly string[] RuntimeInstruments =
    [
        "dotnet.process.memory.working_set",
        "dotnet.process.cpu.time",
        "dotnet.gc.pause.time",
    ];

    private readonly TracerProvider? _traces;

    public Exporters(IMeterFactory meters, HttpOptions options, IReadOnlyDictionary<string, string> variables)
    {
        // OTEL_SERVICE_NAME and OTEL_RESOURCE_ATTRIBUTES come later, and so win.
        ResourceBuilder resource = ResourceBuilder
            .CreateEmpty()
            .AddService("streammtd", serviceVersion: typeof(Exporters).Assembly.GetName().Version?.ToString(3))
            .AddEnvironmentVariableDetector();
        MeterProviderBuilder metrics = Sdk.CreateMeterProviderBuilder()
            .SetResourceBuilder(resource)
            .AddMeter(ServiceName, "System.Runtime")
            .AddView(instrument =>
                (instrument.Meter.Scope == meters && instrument.Meter.Name == ServiceName) || RuntimeInstruments.Contains(instrument.Name)
                    ? new MetricStreamConfiguration
                    {
                        CardinalityLimit = ChangingSeries.Contains(instrument.Name) ? SeriesOverLifeMax : null,
                    }
                    : MetricStreamConfiguration.Drop)
            .AddPrometheusExporter(prometheus => prometheus.ScopeInfoEnabled = false);
        if (Otlp("metrics") is { } metricsTarget)
        {
            metrics.AddOtlpExporter("metrics", metricsTarget);
        }

        Metrics = metrics.Build();
        if (Otlp("traces") is { } tracesTarget)
        {
            _traces = Sdk.CreateTracerProviderBuilder()
                .SetResourceBuilder(resource)
                .AddSource(ServiceName)
                .AddOtlpExporter("traces", tracesTarget)
                .Build();
        }

        Action<OtlpExporterOptions>? Otlp(string signal)
        {
            if (options.OtlpEndpoint is { } collector)
            {
                return exporter =>
                {
                    exporter.Protocol = OtlpExportProtocol.HttpProtobuf;
                    exporter.Endpoint = new Uri($"{collector.AbsoluteUri.TrimEnd('/')}/v1/{signal}");
                };
            }

            // The exporter reads the variables that all signals share, but none of a single signal.
            string own = $"OTEL_EXPORTER_OTLP_{signal.ToUpperInvariant()}_";
            if ((Variable("OTEL_EXPORTER_OTLP_ENDPOINT") ?? Variable(own + "ENDPOINT")) is null)
            {
                return null;
            }

            return exporter =>
            {
                exporter.Headers = Variable(own + "HEADERS") ?? exporter.Headers;
                exporter.Protocol = Variable(own + "PROTOCOL") switch
                {
                    "http/protobuf" => OtlpExportProtocol.HttpProtobuf,
                    "grpc" => OtlpExportProtocol.Grpc,
                    _ => exporter.Protocol,
                };
                if (Variable(own + "ENDPOINT") is { } endpoint)
                {
                    exporter.Endpoint = Uri.TryCreate(endpoint, UriKind.Absolute, out Uri? url)
                        ? url
                        : throw new BadInputException($"{own}ENDPOINT must be a URL.");
                }
            };
        }

        string? Variable(string name) => variables.GetValueOrDefault(name) is { Length: > 0 } value ? value : null;
    }

    public MeterProvider Metrics { get; }

    // Disposing sends what is left. The exporters do not honour a deadline once a request is under way, so the wait is ours.
    public void Dispose() =>
        Task.WaitAll([OwnThread.Run(Metrics.Dispose), OwnThread.Run(() => _traces?.Dispose())], FlushMillisecondsMax);
}
