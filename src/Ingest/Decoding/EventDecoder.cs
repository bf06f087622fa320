using System.Text;
using System.Text.Unicode;
using StreamMtd.Ingest.Extras;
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

    private static readonly byte[] QuotedMarker = Encoding.UTF8.GetBytes($"\"{ExtraJson.Marker}\"");

    private readonly ParsedOptions _options;
    private readonly string[] _names;
    private readonly MessageFields _fields;
    private readonly RowDecoder _rows;
    private readonly FrameReader _frames;
    private readonly TimeParser _times;
    private readonly KeyInterner _keys = new();
    private readonly char[] _keyText = new char[StreamEvent.KeyLengthMax];
    private readonly bool _usesKafkaTime;

    // Apart from the other fields, so that an unmarked message is never parsed for these.
    private readonly JsonFields _marked = new([.. ExtraColumn.All.Select(extra => extra.Field), ExtraJson.Marker]);
    private bool _hasSeenType;

    /// <summary>A field that the root lacks is looked for in the item at the path <paramref name="items"/>.</summary>
    public EventDecoder(InputOptions options, FrameReader frames, string? items)
    {
        _options = new(options);
        _names =
        [
            _options.Time ?? LineFields.TimeGroup,
            _options.Key ?? "key",
            .. _options.Where.Select(filter => filter.Column),
            .. _options.Extras.Select(extra => extra.Name),
        ];
        _fields = new(_names, _options, items);
        int firstExtraField = FirstFilterField + _options.Where.Count;
        _rows = new(
            [.. _options.Where.Select((filter, i) => (FirstFilterField + i, filter))],
            _options.MessageKey is null ? null : KeyField,
            [.. _options.Extras.Select((named, i) => (firstExtraField + i, named.Extra, DecimalMark.PointUnlessComma))],
            decimalComma: false);
        _usesKafkaTime = _options.Time == KafkaTime;
        _frames = frames;

        // A missing year is taken from the Kafka timestamp.
        _times = new(_options.Style with { Required = StampParts.Date });
    }

    public bool NeedsFields => !_usesKafkaTime || _options.MessageKey is not null || _names.Length > FirstFilterField;

    public bool IsJson => _fields.IsJson;

    /// <summary>Whether the last value had the field of the time.</summary>
    public bool HasReadTime => _fields.Has(TimeField);

    public Decoded Decode(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, Envelope envelope)
    {
        if (NeedsFields && _fields.Read(value) is { } problem)
        {
            return Decoded.Reject(Decoded.Malformed, problem);
        }

        Decoded result = _rows.Decode(new MessageReader(this, value, envelope));
        bool usesKafkaKey = _options.MessageKey is null && result.Outcome != DecodeOutcome.Filtered;
        return usesKafkaKey ? AddKafkaKey(result, key, envelope.Topic) : result;
    }

    private Decoded ReadTime(bool isFramed, EventTime? kafkaTimestamp)
    {
        bool named = _options.Time is not null || _options.TimePattern is not null;

        // A schema gives a number that was never set the value zero.
        bool hasField = !_usesKafkaTime && _fields.Has(TimeField) && !(isFramed && _fields[TimeField] is "0");
        bool hasNoOwnTime = _fields.IsJson || _fields.IsFix ? !hasField : _fields.Text.IsEmpty;
        if (_usesKafkaTime || (!named && hasNoOwnTime))
        {
            return kafkaTimestamp is { } stamp
                ? Decoded.At(stamp)
                : Decoded.Reject(Decoded.NoTime, "the message has neither a time nor a Kafka timestamp");
        }

        if (named && !hasField)
        {
            string detail = _options.Time is null ? "InputOptions.TimePattern does not match the message" : DescribeMissing(TimeField);
            return Decoded.Reject(Decoded.NoTime, detail);
        }

        ReadOnlySpan<char> text = named || _fields.IsJson || _fields.IsFix ? _fields[TimeField] : _fields.Text;
        TimeProblem problem = _times.Parse(text, out EventTime time, kafkaTimestamp);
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
            TimeProblem.None => Decoded.At(time),
            TimeProblem.OtherForm => Decoded.Reject(Decoded.BadTime, $"{Excerpt.Of(text)} has no full date"),
            _ => Decoded.Reject(Decoded.BadTime, problem.Describe(text)),
        };
    }

    // The extra values that ExtraJson wrote are read with no options.
    private Decoded AddMarkedExtras(Decoded result, ReadOnlySpan<byte> message)
    {
        if (message.IndexOf(QuotedMarker) < 0 || _marked.Read(message) is not null || _marked[ExtraColumn.All.Count] is not "1")
        {
            return result;
        }

        for (int i = 0; i < ExtraColumn.All.Count && result.IsEvent; i++)
        {
            if (_marked.Has(i))
            {
                result = _rows.AddExtra(result, ExtraColumn.All[i], _marked[i], DecimalMark.PointUnlessComma);
            }
        }

        return result;
    }

    private Decoded AddKafkaKey(in Decoded result, ReadOnlySpan<byte> key, string? topic)
    {
        if (_frames.HasRegistry && key.Length <= InputLimits.MessageBytesMax && FrameReader.IsFramed(key))
        {
            // A key that turns out not to be framed, such as a serialized integer, is taken as it is.
            Decoded? unopened = _frames.Open(key, new(topic, IsKey: true), out ReadOnlySpan<byte> json);
            if (unopened is { Outcome: DecodeOutcome.Retry } retry)
            {
                return retry;
            }

            key = unopened is null ? Unquote(json) : key;
        }

        return NameOf(key) is { } name ? result.WithKey(name) : Decoded.Reject(Decoded.BadKey, KeyInterner.TooLong);
    }

    private string DescribeMissing(int field) => $"the message has no {Excerpt.Of(_names[field])}";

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

    private readonly ref struct MessageReader(EventDecoder decoder, ReadOnlySpan<byte> value, Envelope envelope) : IFieldReader
    {
        private readonly ReadOnlySpan<byte> _value = value;

        public static bool ReportsKeyFirst => true;

        public ReadOnlySpan<char> this[int column] => decoder._fields[column].Trim();

        public Decoded ReadTime() => decoder.AddMarkedExtras(decoder.ReadTime(envelope.IsFramed, envelope.Timestamp), _value);

        public string? CheckKey(int column) => decoder._fields.Has(column) ? null : decoder.DescribeMissing(column);

        // A type may be left out, but one that no message has had yet is more likely misnamed.
        public string? CheckExtra(int column, ExtraColumn extra)
        {
            bool isPresent = decoder._fields.Has(column);
            decoder._hasSeenType |= isPresent && extra is TypeColumn;
            return isPresent || (extra is TypeColumn && decoder._hasSeenType) ? null : decoder.DescribeMissing(column);
        }
    }
}
