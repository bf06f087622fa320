using Confluent.Kafka;
using StreamMtd.Online;
using StreamMtd.Sinks.Kafka;

namespace StreamMtd.Cli.Service;

/// <summary>Says when the input must wait: the producer's queue is full, or too many events await their key's first model.</summary>
internal sealed class Backpressure(TrackedProducer producer, Engine engine, TimeProvider clock)
{
    private static readonly TimeSpan Grace = TimeSpan.FromMilliseconds(200);
    private static readonly TimeSpan StallAfter = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan GiveUpAfter = TimeSpan.FromSeconds(90);

    private long _acknowledged;
    private long _progressedAt = clock.GetTimestamp();
    private bool _isPaused;

    /// <summary>Whether records have waited for seconds with none acknowledged.</summary>
    public bool IsStalled => clock.GetElapsedTime(_progressedAt) > StallAfter;

    private bool IsFull => producer.IsFull || engine.IsFull;

    /// <exception cref="KafkaException">The producer has been stuck for so long that a new one should be tried.</exception>
    public bool ShouldPause()
    {
        long now = clock.GetTimestamp();
        if (producer.Acknowledged is var acknowledged && (acknowledged != _acknowledged || acknowledged == producer.Written))
        {
            _acknowledged = acknowledged;
            _progressedAt = now;
        }

        if (clock.GetElapsedTime(_progressedAt) > GiveUpAfter)
        {
            throw new KafkaException(new Error(ErrorCode.Local_TimedOut, $"no record was acknowledged for {GiveUpAfter.TotalSeconds} s"));
        }

        // A pause throws away all that was prefetched, so a short wait is tried first.
        while (!_isPaused && IsFull && clock.GetElapsedTime(now) < Grace)
        {
            Thread.Sleep(1);
            engine.Poll();
        }

        return _isPaused = IsFull;
    }
}
