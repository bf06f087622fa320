using StreamMtd.Ingest.Fields;
using StreamMtd.Ingest.Primitives;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Decoding;

/// <summary>Turns Kafka messages into events. It belongs to one thread, and a bad message is a result, never an exception.</summary>
internal sealed class MessageDecoder : IDisposable
{
    /// <summary>The value of <c>InputOptions.Time</c> that asks for the Kafka timestamp, whatever the message holds.</summary>
    public const string KafkaTime = "@kafka";

    private const int FoundShapesMax = 64;

    private readonly InputOptions _options;
    private readonly FrameReader _frames;
    private readonly EventDecoder _events;
    private readonly string? _namedPath;
    private readonly JsonItems? _namedItems;

    // By the path of the time. Each message is judged by itself alone, so that it is read the same way after a restart.
    private readonly Dictionary<string, (JsonItems Items, EventDecoder Events)> _foundShapes = [];

    // Messages with a time of their own are searched only at first, and only to warn of what they may also hold.
    private int _searchesLeft = 100;

    /// <exception cref="BadInputException">The options cannot be used.</exception>
    public MessageDecoder(InputOptions options, TimeProvider? clock = null)
    {
        ParsedOptions parsed = new(options);
        _options = options;
        _frames = new(options.CreateSchemaSource(), clock ?? TimeProvider.System);
        _namedPath = JsonItems.PathOf(parsed.ColumnNames);
        _namedItems = _namedPath is null ? null : new(_namedPath);
        _events = new(options, _frames, _namedPath);
    }

    public Decoded Decode(
        ReadOnlySpan<byte> key,
        ReadOnlySpan<byte> value,
        bool isTombstone,
        EventTime? kafkaTimestamp,
        string? topic = null)
    {
        if (isTombstone)
        {
            return new(DecodeOutcome.Tombstone);
        }

        Envelope envelope = new(kafkaTimestamp, topic, FrameReader.IsFramed(value));
        if (_events.NeedsFields && Open(ref value, envelope) is { } refusal)
        {
            return refusal;
        }

        if (_namedItems is not null)
        {
            return _options.Time is null && ItemFinder.Find(value) is { } within && within.IsIn(_namedPath!)
                ? DecodeAs(within, key, value, envelope)
                : DecodeItems(_namedItems, _events, key, value, envelope);
        }

        Decoded whole = _events.Decode(key, value, envelope);
        bool mayHaveItems = _events.IsJson && ItemFinder.MayHaveItems(value) && whole.Outcome != DecodeOutcome.Retry;
        if (!mayHaveItems || _options.Time == KafkaTime || (_events.HasReadTime && (_options.Time is not null || _searchesLeft == 0)))
        {
            return whole;
        }

        _searchesLeft = Math.Max(0, _searchesLeft - 1);
        return DecodeFound(whole, key, value, envelope);
    }

    public void Dispose() => _frames.Dispose();

    private static Decoded DecodeItems(
        JsonItems items,
        EventDecoder decoder,
        ReadOnlySpan<byte> key,
        ReadOnlySpan<byte> value,
        Envelope envelope)
    {
        if (items.Read(MessageFields.WithoutByteOrderMark(value)) is { } problem)
        {
            return Decoded.Reject(Decoded.Malformed, problem);
        }

        List<StreamEvent> events = [];
        Decoded worst = new(DecodeOutcome.Filtered);
        int rejected = 0;
        for (int i = 0; i < items.Count; i++)
        {
            Decoded item = decoder.Decode(key, items[i], envelope);
            if (item.Outcome == DecodeOutcome.Retry)
            {
                return item;
            }

            if (item.IsEvent)
            {
                events.Add(item.Event);
                worst = worst.Detail is null ? item : worst;
            }
            else if (item.Outcome == DecodeOutcome.Rejected)
            {
                worst = rejected == 0 ? item : worst;
                rejected++;
            }
        }

        // Exchanges often list the newest first.
        bool isNewestFirst = events.Count > 1 && events[0].Time.Nanoseconds > events[^1].Time.Nanoseconds;
        return worst with
        {
            Items = [.. (isNewestFirst ? Enumerable.Reverse(events) : events).OrderBy(item => item.Time.Nanoseconds)],
            Detail = rejected > 0 ? $"{rejected} of its {items.Count} items cannot be read: {worst.Detail}" : worst.Detail,
        };
    }

    private Decoded DecodeFound(Decoded whole, ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, Envelope envelope)
    {
        if (ItemFinder.Find(value, _options.Time) is not { } found)
        {
            return whole;
        }

        if (found.AreTheEvents && !_events.HasReadTime)
        {
            return DecodeAs(found, key, value, envelope);
        }

        return whole is { IsEvent: true, Reason: null } ? whole with { Reason = Decoded.UnreadItems, Detail = found.Advice } : whole;
    }

    private Decoded DecodeAs(TimedItems found, ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, Envelope envelope)
    {
        if (!_foundShapes.TryGetValue(found.Time, out (JsonItems Items, EventDecoder Events) shape))
        {
            if (_foundShapes.Count == FoundShapesMax)
            {
                _foundShapes.Clear();
            }

            string items = JsonItems.PathOf([found.Time])!;
            shape = (new(items), new(_options with { Time = found.Time }, _frames, items));
            _foundShapes.Add(found.Time, shape);
        }

        return DecodeItems(shape.Items, shape.Events, key, value, envelope);
    }

    private Decoded? Open(ref ReadOnlySpan<byte> value, Envelope envelope)
    {
        if (value.Length > InputLimits.MessageBytesMax)
        {
            return Decoded.Reject(Decoded.TooLarge, $"the message is larger than {InputLimits.MessageBytesMax >> 20} MiB");
        }

        if (!envelope.IsFramed)
        {
            return null;
        }

        // The reader's buffer is used again for a key that has a schema.
        Decoded? unopened = _frames.Open(value, new(envelope.Topic, IsKey: false), out ReadOnlySpan<byte> json);
        value = ItemFinder.MayHaveItems(json) ? json.ToArray() : json;
        return unopened;
    }
}
