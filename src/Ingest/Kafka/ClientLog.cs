using System.Collections.Concurrent;
using Confluent.Kafka;
using Serilog;
using Serilog.Events;

namespace StreamMtd.Ingest.Kafka;

/// <summary>Passes on what librdkafka says, without secrets, and without a line for each attempt to reconnect. Any thread may call it.</summary>
internal sealed class ClientLog(ClientProperties properties, ILogger log)
{
    private const long RepeatMilliseconds = 30_000;

    private readonly ConcurrentDictionary<ErrorCode, long> _warnedAt = new();
    private volatile string? _connectionFailure;
    private volatile bool _isMuted;

    /// <summary>Why the last attempt to connect failed, which a time-out does not say.</summary>
    public string? ConnectionFailure => _connectionFailure;

    /// <summary>For a client that is closing in the background, so that it says nothing after the command's last word.</summary>
    public void Mute() => _isMuted = true;

    public void Write(LogMessage message) =>
        log.Write(
            _isMuted ? LogEventLevel.Verbose
                : properties.IsDebugging ? LogEventLevel.Information
                : LogEventLevel.Debug,
            "librdkafka {Client} {Facility}: {Text}",
            properties.Redact(message.Name),
            message.Facility,
            properties.Redact(message.Message));

    public void Report(Error error)
    {
        if (error.Code is ErrorCode.Local_Transport or ErrorCode.Local_Resolve or ErrorCode.Local_Ssl or ErrorCode.Local_Authentication)
        {
            _connectionFailure = properties.Redact(error.Reason);
        }
        else if (error.Code != ErrorCode.Local_AllBrokersDown && IsDue(error.Code))
        {
            log.Warning("Kafka: {Reason}", properties.Redact(error.Reason));
        }
    }

    private bool IsDue(ErrorCode code)
    {
        long now = Environment.TickCount64;
        if (_warnedAt.TryGetValue(code, out long last) && now - last < RepeatMilliseconds)
        {
            return false;
        }

        _warnedAt[code] = now;
        return true;
    }
}
