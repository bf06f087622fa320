using System.Globalization;
using System.Text;
using Confluent.Kafka;
using StreamMtd.Online;

namespace StreamMtd.Sinks;

/// <summary>Writes records, keyed by key, and dead letters to their topics. One thread owns it.</summary>
internal sealed class KafkaSink(TrackedProducer producer, OutputTopics topics)
{
    /// <summary>Well under a broker's default limit, so that a message that was too large for us is not too large to report.</summary>
    public const int DeadLetterBytesMax = 256 << 10;

    private readonly TopicPartition _forecasts = new(topics.Forecasts, Confluent.Kafka.Partition.Any);
    private readonly TopicPartition _alerts = new(topics.Alerts, Confluent.Kafka.Partition.Any);
    private readonly TopicPartition _models = new(topics.Models, Confluent.Kafka.Partition.Any);
    private readonly TopicPartition _deadLetters = new(topics.DeadLetters, Confluent.Kafka.Partition.Any);
    private readonly RecordWriter _writer = new();
    private readonly ExactBuffers _keys = new();
    private readonly ExactBuffers _values = new();

    public void Write(StreamRecord record)
    {
        ReadOnlySpan<byte> json = _writer.Write(record);
        byte[] value = _values.Take(json.Length);
        json.CopyTo(value);
        byte[] key = _keys.Take(Encoding.UTF8.GetByteCount(record.Key));
        Encoding.UTF8.GetBytes(record.Key, key);
        producer.Send(
            record switch
            {
                AlertRecord => _alerts,
                ModelRecord => _models,
                _ => _forecasts,
            },
            key,
            value);
    }

    /// <summary>Writes a message as it came, with the reason and its origin in headers.</summary>
    public void WriteDeadLetter(byte[]? key, byte[]? value, SourcePosition? origin, string reason, string detail)
    {
        Headers headers = [];
        Add("reason", reason);
        Add("detail", detail);
        if (origin is var ((topic, partition), offset))
        {
            Add("topic", topic);
            Add("partition", partition.ToString(CultureInfo.InvariantCulture));
            Add("offset", offset.ToString(CultureInfo.InvariantCulture));
        }

        if (key?.Length > DeadLetterBytesMax || value?.Length > DeadLetterBytesMax)
        {
            Add("truncated", "true");
        }

        producer.Send(_deadLetters, Cut(key), Cut(value), headers);

        void Add(string name, string text) => headers.Add(name, Encoding.UTF8.GetBytes(text));

        static byte[]? Cut(byte[]? bytes) => bytes?.Length > DeadLetterBytesMax ? bytes[..DeadLetterBytesMax] : bytes;
    }

    /// <summary>The client takes only whole arrays, and copies them at once, so one array of each small length is reused.</summary>
    private sealed class ExactBuffers
    {
        private readonly byte[]?[] _byLength = new byte[1024][];

        public byte[] Take(int length) => length < _byLength.Length ? _byLength[length] ??= new byte[length] : new byte[length];
    }
}
