using Microsoft.Extensions.Logging;
using StreamMtd.Online;
using StreamMtd.Sinks;

namespace StreamMtd.Hosting;

/// <summary>What one engine works with for as long as the service lasts, while sources and their clients come and go.</summary>
internal sealed record ServiceParts(
    StreamMtdOptions Options,
    Engine Engine,
    AlertDispatcher Alerts,
    ServiceStatus Status,
    ServiceTelemetry Telemetry,
    TimeProvider Clock,
    ILogger Log);
