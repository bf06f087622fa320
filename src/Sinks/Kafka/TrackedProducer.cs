using System.Diagnostics;
using Confluent.Kafka;

namespace StreamMtd.Sinks;

/// <summary>
/// A producer that knows how many of its messages, counted from the first, have all been acknowledged. One thread owns it.
/// </summary>
internal sealed class TrackedProducer(IProducer<byte[]?, byte[]?> producer, CancellationToken stopping) : IDisposable
{
    private const int MessagesInFlightMax = 50_000;
    private const int BytesInFlightMax = 64 << 20;

    // librdkafka copies a message before Produce returns, so one object serves for all.
    private readonly Message<byte[]?, byte[]?> _message = new();
    private readonly Headers _noHeaders = [];

    // Partitions answer in any order, so messages are counted in two batches: one that fills while the other drains.
    private Batch _filling = new();
    private Batch _draining = new();
    private long _acknowledged;

    public long Written { get; private set; }

    /// <summary>The first this-many messages are all on the broker.</summary>
    /// <exception cref="KafkaException">One of the messages never will be.</exception>
    public long Acknowledged
    {
        get
        {
            while (_acknowledged < Written && _draining.IsDelivered)
            {
                _acknowledged += _draining.Sent;
                _draining.Reset();
                (_filling, _draining) = (_draining, _filling);
            }

            return (_draining.Failure ?? _filling.Failure) is { } failure ? throw failure : _acknowledged;
        }
    }

    /// <summary>Whether so much awaits acknowledgement that the input should wait.</summary>
    public bool IsFull => Written - Acknowledged >= MessagesInFlightMax || _filling.Bytes + _draining.Bytes >= BytesInFlightMax;

    private TimeSpan QueuePatience => TimeSpan.FromSeconds(stopping.IsCancellationRequested ? 1 : 30);

    /// <summary>
    /// A failure shows in <see cref="Acknowledged"/>, not here, so that the caller is never stopped halfway through an event.
    /// </summary>
    public void Send(TopicPartition destination, byte[]? key, byte[]? value, Headers? headers = null)
    {
        _message.Key = key;
        _message.Value = value;
        _message.Headers = headers ?? _noHeaders;
        _filling.Sent++;
        _filling.Bytes += value?.Length ?? 0;
        Written++;
        for (long? fullSince = null; _filling.Failure is null;)
        {
            try
            {
                producer.Produce(destination, _message, _filling.OnDelivery);
                return;
            }
            catch (KafkaException full)
                when (full.Error.Code == ErrorCode.Local_QueueFull
                    && Stopwatch.GetElapsedTime(fullSince ??= Stopwatch.GetTimestamp()) < QueuePatience)
            {
                // Callers stop at IsFull, so this is reached only when a user has made librdkafka's own queue smaller than that.
                Thread.Sleep(1);
            }
            catch (KafkaException failure)
            {
                _filling.Fail(destination.Topic, failure.Error);
            }
        }
    }

    /// <summary>Drops whatever has not been sent.</summary>
    public void Dispose() => producer.Dispose();

    private sealed class Batch
    {
        // Written by the client's own polling thread.
        private long _delivered;
        private volatile KafkaException? _failure;

        public Batch() =>
            OnDelivery = report =>
            {
                if (report.Error.IsError)
                {
                    Fail(report.Topic, report.Error);
                }
                else
                {
                    Interlocked.Increment(ref _delivered);
                }
            };

        public Action<DeliveryReport<byte[]?, byte[]?>> OnDelivery { get; }

        public long Sent { get; set; }

        public long Bytes { get; set; }

        public bool IsDelivered => Volatile.Read(ref _delivered) == Sent;

        public KafkaException? Failure => _failure;

        public void Fail(string topic, Error error) =>
            _failure ??= new KafkaException(new Error(error.Code, $"{topic} did not take a message: {error.Reason}"));

        public void Reset()
        {
            Sent = 0;
            Bytes = 0;
            _delivered = 0;
        }
    }
}
