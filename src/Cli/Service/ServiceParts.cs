using Serilog;
using StreamMtd.Cli.Telemetry;
using StreamMtd.Ingest.Decoding;
using StreamMtd.Online;
using StreamMtd.Sinks;

namespace StreamMtd.Cli.Service;

/// <summary>What lasts as long as the process, while Kafka clients come and go.</summary>
internal sealed record ServiceParts(
    ServiceOptions Options,
    Engine Engine,
    MessageDecoder Decoder,
    AlertDispatcher Alerts,
    ServiceTelemetry Telemetry,
    TimeProvider Clock,
    ILogger Log);
