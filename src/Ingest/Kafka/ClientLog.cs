using Confluent.Kafka;
using Microsoft.Extensions.Logging;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Kafka;

/// <summary>
/// Passes on what librdkafka says, without secrets, and without a line for each attempt to reconnect. Any thread may call it.
/// </summary>
internal sealed class ClientLog(ClientProperties properties, ILogger log)
{
    private readonly LogThrottle _warnings = new(TimeProvider.System);
    private volatile Error? _connectionFailure;
    private volatile bool _isMuted;

    /// <summary>Why the last attempt to connect failed, which a time-out does not say.</summary>
    public Error? ConnectionFailure => _connectionFailure;

    /// <summary>For a client that is closing in the background, so that it says nothing after the command's last word.</summary>
    public void Mute() => _isMuted = true;

    public void Write(LogMessage message) =>
        log.Log(
            _isMuted ? LogLevel.Trace
                : properties.IsDebugging ? LogLevel.Information
                : LogLevel.Debug,
            "librdkafka {Client} {Facility}: {Text}",
            properties.Redact(message.Name),
            message.Facility,
            properties.Redact(message.Message));

    public void Report(Error error)
    {
        if (error.Code is ErrorCode.Local_Transport or ErrorCode.Local_Resolve or ErrorCode.Local_Ssl or ErrorCode.Local_Authentication)
        {
            _connectionFailure = new(error.Code, properties.Redact(error.Reason));
        }
        else if (error.Code != ErrorCode.Local_AllBrokersDown && _warnings.Allows(error.Code.ToString(), out string note))
        {
            log.LogWarning("Kafka: {Reason}{Note}", properties.Redact(error.Reason), note);
        }
    }
}
