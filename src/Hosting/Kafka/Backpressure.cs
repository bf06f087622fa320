using Confluent.Kafka;
using StreamMtd.Online;
using StreamMtd.Sinks;

namespace StreamMtd.Hosting;

internal enum Pressure
{
    None,

    /// <summary>Read nothing for now. A pause throws away all that was prefetched, so a short wait is tried first.</summary>
    Wait,
    Pause,
}

/// <summary>Says when the input must wait: the producer's queue is full, or too many events await their key's first model.</summary>
internal sealed class Backpressure(TrackedProducer producer, Engine engine, TimeProvider clock)
{
    private static readonly TimeSpan PauseAfter = TimeSpan.FromMilliseconds(200);
    private static readonly TimeSpan StallAfter = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan GiveUpAfter = TimeSpan.FromSeconds(90);

    private long _acknowledged;
    private long _progressedAt = clock.GetTimestamp();
    private long? _fullSince;

    /// <summary>Whether records have waited for seconds with none acknowledged.</summary>
    public bool IsStalled => clock.GetElapsedTime(_progressedAt) > StallAfter;

    /// <exception cref="KafkaException">The producer has been stuck for so long that a new one should be tried.</exception>
    public Pressure Measure()
    {
        long now = clock.GetTimestamp();
        long acknowledged = producer.Acknowledged;
        if (acknowledged != _acknowledged || acknowledged == producer.Written)
        {
            _acknowledged = acknowledged;
            _progressedAt = now;
        }

        if (clock.GetElapsedTime(_progressedAt) > GiveUpAfter)
        {
            throw new KafkaException(new Error(ErrorCode.Local_TimedOut, $"no record was acknowledged for {GiveUpAfter.TotalSeconds} s"));
        }

        if (!producer.IsFull && !engine.IsOverfull)
        {
            _fullSince = null;
            return Pressure.None;
        }

        _fullSince ??= now;
        return clock.GetElapsedTime(_fullSince.Value) < PauseAfter ? Pressure.Wait : Pressure.Pause;
    }
}
