using System.Runtime.Serialization;

namespace StreamMtd.Online;

/// <summary>
/// A refit takes an outage for a long tail, and would miss the next. So the limit from before an outage stays in force for a while,
/// though only for a few repeats: pauses that keep coming are normal for the key.
/// </summary>
[DataContract]
internal sealed class RepeatOutageRule
{
    private const int EventsInForce = 5000;
    private const int RepeatsInForce = 3;

    [DataMember(Order = 0)] private double _limitSeconds;
    [DataMember(Order = 1)] private int _eventsLeft;
    [DataMember(Order = 2)] private int _repeatsLeft;

    public bool IsExceededBy(double seconds) => _eventsLeft > 0 && _repeatsLeft > 0 && seconds > _limitSeconds;

    public void CountEvent() => _eventsLeft = Math.Max(0, _eventsLeft - 1);

    /// <summary>A silence has ended. It was an outage if it lasted over twice as long as it took to fire.</summary>
    public void AddSilence(double firedAfterSeconds, double lastedSeconds)
    {
        if (_eventsLeft > 0)
        {
            _repeatsLeft--;
        }
        else if (lastedSeconds > 2 * firedAfterSeconds)
        {
            _limitSeconds = 2 * firedAfterSeconds;
            _eventsLeft = EventsInForce;
            _repeatsLeft = RepeatsInForce;
        }
    }
}
