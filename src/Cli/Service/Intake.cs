using System.Text;
using Confluent.Kafka;
using StreamMtd.Ingest.Decoding;
using StreamMtd.Model;
using StreamMtd.Online;
using StreamMtd.Sinks.Kafka;

namespace StreamMtd.Cli.Service;

/// <summary>Turns each message into an event for the engine, or a dead letter.</summary>
internal sealed class Intake(ServiceParts parts, KafkaSink sink)
{
    private const int ReportsInFull = 5;
    private const long TimestampMax = long.MaxValue / 1_000_000;

    private static readonly TimeSpan ReportEvery = TimeSpan.FromMinutes(1);

    private readonly Dictionary<string, (long Count, long ReportedAt)> _troubles = [];
    private Message<byte[]?, byte[]?>? _message;
    private SourcePosition _position;
    private long? _retryingSince;

    /// <summary>Whether a message is waiting for its schema.</summary>
    public bool IsBlocked => _retryingSince is { } since && parts.Clock.GetElapsedTime(since) < TimeSpan.FromSeconds(5);

    /// <summary>The Kafka timestamp of the latest message.</summary>
    public EventTime? Stamp { get; private set; }

    /// <summary>False if the message cannot be read just now, and must be offered again.</summary>
    public bool TryAccept(SourcePosition position, Message<byte[]?, byte[]?> message)
    {
        _position = position;
        _message = message;
        Stamp = message.Timestamp is { Type: not TimestampType.NotAvailable, UnixTimestampMs: >= 0 and < TimestampMax and long stamp }
            ? new EventTime(stamp * 1_000_000)
            : null;
        Decoded decoded = parts.Decoder.Decode(message.Key, message.Value, isTombstone: message.Value is null, Stamp);
        switch (decoded.Outcome)
        {
            case DecodeOutcome.Event:
                parts.Engine.Accept(decoded.Event, position);
                return true;
            case DecodeOutcome.Retry:
                _retryingSince = parts.Clock.GetTimestamp();
                Report("is waiting", position, decoded.Detail!);
                return false;
            case DecodeOutcome.Rejected:
                parts.Telemetry.Rejected(decoded.Reason!);
                sink.WriteDeadLetter(message.Key, message.Value, position, decoded.Reason!, decoded.Detail!);
                Report($"was rejected as {decoded.Reason}", position, decoded.Detail!);
                break;
        }

        parts.Engine.Pass(position);
        return true;
    }

    /// <summary>An event may be set aside after later ones have been read. Its message is gone by then, so its key and time are sent instead.</summary>
    public void OnSetAside(SetAside aside)
    {
        (byte[]? key, byte[]? value) =
            aside.Position == _position && _message is not null
                ? (_message.Key, _message.Value)
                : (Encoding.UTF8.GetBytes(aside.Event.Key), EventPublisher.ToJson(aside.Event));
        sink.WriteDeadLetter(key, value, aside.Position, aside.Reason.Name(), aside.Reason.Explanation());
        Report($"was set aside as {aside.Reason.Name()}", aside.Position, aside.Reason.Explanation());
    }

    // The first few of each kind are logged, and then one a minute.
    private void Report(string fate, SourcePosition? position, string detail)
    {
        (long count, long reportedAt) = _troubles.GetValueOrDefault(fate);
        if (++count <= ReportsInFull || parts.Clock.GetElapsedTime(reportedAt) >= ReportEvery)
        {
            reportedAt = parts.Clock.GetTimestamp();
            string place = position is { } at ? FormattableString.Invariant($"{at.Partition} offset {at.Offset}") : "An earlier message";
            parts.Log.Warning("{Place} {Fate} ({Count} so far): {Detail}.", place, fate, count, detail.TrimEnd('.'));
        }

        _troubles[fate] = (count, reportedAt);
    }
}
