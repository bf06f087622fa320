using System.Text;
using Confluent.Kafka;
using Microsoft.Extensions.Logging;
using StreamMtd.Ingest.Decoding;
using StreamMtd.Ingest.Extras;
using StreamMtd.Ingest.Kafka;
using StreamMtd.Model;
using StreamMtd.Online;
using StreamMtd.Sinks;

namespace StreamMtd.Hosting;

/// <summary>Turns messages into the engine's input, and those that are no use into dead letters.</summary>
internal sealed class Intake(ServiceParts parts, MessageDecoder decoder, KafkaSink sink)
{
    public const string AppendTimeAdvice =
        "Events take their time from the broker, which gives a producer's whole batch one stamp, and so flattens bursts. "
        + "Put a time in each message, or set the topic's message.timestamp.type to CreateTime.";

    private const int TimedEvery = 8;
    private const long TimestampMax = long.MaxValue / 1_000_000;

    private static readonly TimeSpan BlockedFor = TimeSpan.FromSeconds(5);

    private readonly LogThrottle _warnings = new(parts.Clock);
    private readonly List<InputItem> _items = [];
    private readonly HashSet<SourcePosition?> _batched = [];
    private readonly List<(Online.Partition, long)> _caughtUp = [];
    private readonly Dictionary<TopicPartition, InputPartition> _counted = [];
    private RunningTotals? _totals;
    private List<InputMessage> _messages = [];
    private long? _deferredAt;
    private int _nextTimed;
    private bool _hasWarnedOfAppendTime;
    private bool _mustWarnOfNoKey = parts.Options.Kafka.CountEngines(parts.Options.Input, parts.Options.Pipeline) > 1;

    /// <summary>Whether a message is waiting for its schema.</summary>
    public bool IsBlocked => _deferredAt is { } since && parts.Clock.GetElapsedTime(since) < BlockedFor;

    public InputBatch Decode(MessageBatch batch)
    {
        _messages = batch.Messages;
        _items.Clear();
        _batched.Clear();
        _caughtUp.Clear();
        foreach (InputMessage message in batch.Messages)
        {
            Decode(message);
        }

        foreach ((InputPartition partition, long timestamp) in batch.CaughtUp.Where(mark => !mark.Partition.IsHolding))
        {
            // Commits then pass trailing transaction markers too, which would otherwise look lost once retention took them.
            if (partition.Next > 0)
            {
                _items.Add(new(Event: null, new(partition.Home(), partition.Next - 1)));
            }

            _caughtUp.Add((partition.Home(), timestamp));
        }

        return new(_items)
        {
            CaughtUp = _caughtUp,
            IsBarrier = batch.IsBarrier,
            HasMore = batch.HasMore,
        };
    }

    /// <summary>
    /// Writes a dead letter for each event that the engine set aside, and measures the latency of the batch just decoded.
    /// </summary>
    public void Complete(OutputBatch output)
    {
        output.SetAsides.ForEach(WriteDeadLetter);
        if (!output.Records.Exists(record => record is ForecastRecord))
        {
            return;
        }

        // Sampling by message rather than by turn gives a busy spell its true weight.
        EventTime now = EventTime.From(parts.Clock.GetUtcNow());
        for (; _nextTimed < _messages.Count; _nextTimed += TimedEvery)
        {
            if (StampOf(_messages[_nextTimed].Content) is { } stamp)
            {
                parts.Telemetry.Latency(now.SecondsSince(stamp));
            }
        }

        _nextTimed -= _messages.Count;
    }

    private static SourcePosition PositionOf(InputMessage message) => new(message.Partition.Home(), message.Offset);

    public static Decoded Decode(MessageDecoder decoder, Message<byte[]?, byte[]?> message, string topic) =>
        decoder.Decode(message.Key, message.Value, isTombstone: message.Value is null, StampOf(message), topic);

    public static EventTime? StampOf(Message<byte[]?, byte[]?> message) =>
        message.Timestamp is { Type: not TimestampType.NotAvailable, UnixTimestampMs: >= 0 and < TimestampMax and long milliseconds }
            ? new EventTime(milliseconds * 1_000_000)
            : null;

    private void Decode(InputMessage message)
    {
        if (message.Partition.IsHolding)
        {
            message.Partition.Hold(message);
            return;
        }

        Message<byte[]?, byte[]?> content = message.Content;
        SourcePosition position = PositionOf(message);
        Decoded decoded = Decode(decoder, content, message.Partition.Id.Topic);
        if (decoded.Outcome == DecodeOutcome.Retry)
        {
            _deferredAt = parts.Clock.GetTimestamp();
            message.Partition.Defer(message);
            Warn("is waiting", position, decoded.Detail!);
            return;
        }

        if (decoded.Outcome == DecodeOutcome.Rejected)
        {
            parts.Telemetry.Rejected(decoded.Reason!);
            sink.WriteDeadLetter(content.Key, content.Value, position, decoded.Reason!, parts.Options.RenameOptions(decoded.Detail!));
            Warn($"was rejected as {decoded.Reason}", position, decoded.Detail!);
        }
        else if (decoded.Reason == Decoded.BadMark)
        {
            parts.Telemetry.BadMark();
            Warn("was kept without a mark", position, decoded.Detail!);
        }
        else if (decoded.Reason == Decoded.UnreadItems)
        {
            Warn("has an array with times", position, decoded.Detail!);
        }
        else if (decoded.Reason == Decoded.BadType)
        {
            Warn($"was given the type '{TypeTable.Other}'", position, decoded.Detail!);
        }

        if (content.Timestamp.Type == TimestampType.LogAppendTime && !_hasWarnedOfAppendTime && decoded.Event.Time == StampOf(content))
        {
            _hasWarnedOfAppendTime = true;
            parts.Log.LogWarning("{Topic}: {Advice}", position.Partition.Topic, AppendTimeAdvice);
        }

        if (_mustWarnOfNoKey && content.Key is null && decoded.Outcome == DecodeOutcome.Event)
        {
            _mustWarnOfNoKey = false;
            Warn("has no Kafka key", position, "each engine may see only part of a key. Give it one, or set KafkaOptions.Engines = 1");
        }

        if (parts.Options.Input.Counter is not null)
        {
            decoded = ToCounts(decoded, message.Partition);
        }

        if (decoded.Items is not { Count: > 0 } items)
        {
            _items.Add(new(decoded.Outcome == DecodeOutcome.Event ? decoded.Event : null, position));
            return;
        }

        _batched.Add(position);
        _items.AddRange(items.Select((item, index) => new InputItem(item, position, ContinuesMessage: index > 0)));
    }

    private Decoded ToCounts(Decoded readings, InputPartition partition)
    {
        // A partition that comes back has been counted by another owner meanwhile.
        if (_totals is null || _counted.GetValueOrDefault(partition.Id, partition) != partition)
        {
            _totals = new(parts.Options.Pipeline.MaxKeys);
            _counted.Clear();
        }

        _counted[partition.Id] = partition;
        StreamEvent[] counts = [.. _totals.ToCounts(readings.Items ?? (readings.IsEvent ? [readings.Event] : []))];
        return readings.Items is null && counts is [var only]
            ? readings with { Event = only }
            : new(DecodeOutcome.Filtered) { Items = counts };
    }

    // One of many events in a message, or one that is set aside when its message is gone, is sent as its key and time.
    private void WriteDeadLetter(SetAside aside)
    {
        Message<byte[]?, byte[]?> content = (
            _batched.Contains(aside.Position) ? null : _messages.Find(message => PositionOf(message) == aside.Position).Content
        ) ?? new() { Key = Encoding.UTF8.GetBytes(aside.Event.Key), Value = EventPublisher.ToJson(aside.Event) };
        sink.WriteDeadLetter(
            content.Key,
            content.Value,
            aside.Position,
            aside.Reason.Name(),
            parts.Options.RenameOptions(aside.Reason.Explanation()));
    }

    private void Warn(string fate, SourcePosition position, string detail)
    {
        if (_warnings.Allows(fate, out string note))
        {
            parts.Log.LogWarning("{Place} {Fate}: {Detail}.{Note}", position.ToString(), fate, detail.TrimEnd('.'), note);
        }
    }
}
