using System.Text;
using System.Text.Unicode;
using StreamMtd.Ingest.Fields;
using StreamMtd.Ingest.Primitives;
using StreamMtd.Ingest.Times;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Decoding;

/// <summary>What is known of a message besides its key and value.</summary>
internal readonly record struct Envelope(EventTime? Timestamp, string? Topic, bool IsFramed);

/// <summary>Turns one value, a whole message or one of its items, into one event.</summary>
internal sealed class EventDecoder
{
    private const string KafkaTime = MessageDecoder.KafkaTime;
    private const int TimeField = 0;
    private const int KeyField = 1;
    private const int FirstFilterField = 2;

    private readonly ParsedOptions _options;
    private readonly RowFilter[] _filters;
    private readonly MessageFields _fields;
    private readonly MessageExtras _extras;
    private readonly FrameReader _frames;
    private readonly TimeParser _times;
    private readonly KeyInterner _keys = new();
    private readonly char[] _keyText = new char[StreamEvent.KeyLengthMax];
    private readonly bool _hasKeyField;
    private readonly bool _usesKafkaTime;

    /// <param name="options">Where the time and key are.</param>
    /// <param name="frames">Opens a key that has a schema.</param>
    /// <param name="items">The path of the item, in which a field that the root lacks is looked for.</param>
    public EventDecoder(InputOptions options, FrameReader frames, string? items)
    {
        _options = new(options);
        _filters = [.. _options.Where];
        string[] names =
        [
            _options.Time ?? LineFields.TimeGroup,
            _options.Key ?? "key",
            .. _filters.Select(filter => filter.Column),
            .. _options.Extras.Select(extra => extra.Name),
        ];
        _fields = new(names, _options, items);
        _extras = new(_options.Extras, _fields, FirstFilterField + _filters.Length);
        _hasKeyField = _options.Key is not null || (_options.TimePattern?.GroupNumberFromName("key") >= 0 && options.Type != "key");
        _usesKafkaTime = _options.Time == KafkaTime;
        _frames = frames;

        // A missing year is taken from the Kafka timestamp.
        _times = new(_options.Style with { Required = StampParts.Date });
    }

    public bool NeedsFields => !_usesKafkaTime || _hasKeyField || _filters.Length > 0 || _options.Extras.Count > 0;

    /// <summary>Whether the last value was JSON.</summary>
    public bool IsJson => _fields.IsJson;

    /// <summary>Whether the last value had the field of the time.</summary>
    public bool HasReadTime => _fields.Has(TimeField);

    public Decoded Decode(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, Envelope envelope)
    {
        if (NeedsFields && ReadFields(value) is { } refusal)
        {
            return refusal;
        }

        return FindKey(key, envelope.Topic, out string name)
            ?? FindTime(envelope.IsFramed, envelope.Timestamp, out EventTime time)
            ?? _extras.Read(value, new(name, time));
    }

    private Decoded? ReadFields(ReadOnlySpan<byte> value)
    {
        if (_fields.Read(value) is { } problem)
        {
            return Decoded.Reject(Decoded.Malformed, problem);
        }

        for (int i = 0; i < _filters.Length; i++)
        {
            if (!_filters[i].Keeps(_fields[FirstFilterField + i]))
            {
                return new(DecodeOutcome.Filtered);
            }
        }

        return null;
    }

    private Decoded? FindTime(bool isFramed, EventTime? kafkaTimestamp, out EventTime time)
    {
        time = kafkaTimestamp.GetValueOrDefault();
        bool named = _options.Time is not null || _options.TimePattern is not null;

        // A schema gives a number that was never set the value zero.
        bool hasField = !_usesKafkaTime && _fields.Has(TimeField) && !(isFramed && _fields[TimeField] is "0");
        bool hasNoOwnTime = _fields.IsJson || _fields.IsFix ? !hasField : _fields.Text.IsEmpty;
        if (_usesKafkaTime || (!named && hasNoOwnTime))
        {
            return kafkaTimestamp is null ? Decoded.Reject(Decoded.NoTime, "the message has neither a time nor a Kafka timestamp") : null;
        }

        if (named && !hasField)
        {
            string detail = _options.Time is null
                ? "InputOptions.TimePattern does not match the message"
                : $"the message has no {Excerpt.Of(_options.Time)}";
            return Decoded.Reject(Decoded.NoTime, detail);
        }

        ReadOnlySpan<char> text = named || _fields.IsJson || _fields.IsFix ? _fields[TimeField] : _fields.Text;
        TimeProblem problem = _times.Parse(text, out time, kafkaTimestamp);
        if (problem == TimeProblem.None
            && _times.LastUnit is null
            && !_times.LastStamp.HasYear
            && (kafkaTimestamp, _options.Style.Year) is (null, null))
        {
            problem = TimeProblem.OtherForm;
        }

        if (problem == TimeProblem.NotATime && !named && !_fields.IsJson)
        {
            return Decoded.Reject(
                Decoded.Malformed,
                $"{Excerpt.Of(text)} is neither JSON nor a time; see InputOptions.Time, which may be {KafkaTime}");
        }

        return problem switch
        {
            TimeProblem.None => null,
            TimeProblem.OtherForm => Decoded.Reject(Decoded.BadTime, $"{Excerpt.Of(text)} has no full date"),
            _ => Decoded.Reject(Decoded.BadTime, problem.Describe(text)),
        };
    }

    private Decoded? FindKey(ReadOnlySpan<byte> kafkaKey, string? topic, out string key)
    {
        key = "";
        if (_hasKeyField && !_fields.Has(KeyField))
        {
            return Decoded.Reject(Decoded.BadKey, $"the message has no {Excerpt.Of(_options.Key ?? "key")}");
        }

        if (!_hasKeyField && _frames.HasRegistry && kafkaKey.Length <= InputLimits.MessageBytesMax && FrameReader.IsFramed(kafkaKey))
        {
            // A key that turns out not to be framed, such as a serialized integer, is taken as it is.
            Decoded? unopened = _frames.Open(kafkaKey, new(topic, IsKey: true), out ReadOnlySpan<byte> json);
            if (unopened is { Outcome: DecodeOutcome.Retry })
            {
                return unopened;
            }

            if (unopened is null)
            {
                kafkaKey = Unquote(json);
            }
        }

        string? found = _hasKeyField ? _keys.Intern(_fields[KeyField].Trim()) : NameOf(kafkaKey);
        key = found ?? "";
        return found is null ? Decoded.Reject(Decoded.BadKey, KeyInterner.TooLong) : null;
    }

    private static ReadOnlySpan<byte> Unquote(ReadOnlySpan<byte> json) => json is [(byte)'"', .. var text, (byte)'"'] ? text : json;

    // Keys that are not text, such as serialized integers, are spelt in hexadecimal so that they stay distinct.
    private string? NameOf(ReadOnlySpan<byte> key)
    {
        if (!key.Contains((byte)0) && Utf8.IsValid(key))
        {
            return Encoding.UTF8.TryGetChars(key, _keyText, out int length) ? _keys.Intern(_keyText.AsSpan(0, length)) : null;
        }

        "0x".CopyTo(_keyText);
        return Convert.TryToHexStringLower(key, _keyText.AsSpan(2), out int digits) ? _keys.Intern(_keyText.AsSpan(0, 2 + digits)) : null;
    }
}
