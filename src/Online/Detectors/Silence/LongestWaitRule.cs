using System.Runtime.Serialization;

namespace StreamMtd.Online;

/// <summary>Measures a wait against the longest recent one that was no silence. Waits are in multiples of the key's usual wait.</summary>
[DataContract]
internal sealed class LongestWaitRule
{
    private const double DecayPerEvent = 0.999;

    // A model with too thin a tail would alert on each slightly longer wait, so a silence must stand well clear of recent ones.
    private const double RatioMin = 2;

    // A key is regular when none of this many waits was longer than this.
    private const int RegularEventsMin = 80;
    private const double RegularLongestMax = 2.2;

    // On a regular key a silence takes this ratio, or one for each few nats of the budget if that is more.
    private const double RegularRatioMin = 3;
    private const double NatsPerRatio = 4;

    [DataMember(Order = 0)] private double _longest;

    public void Add(double usualWaits) => _longest = Math.Max(usualWaits, DecayPerEvent * _longest);

    /// <summary>Whether the wait is long enough for the model to be asked.</summary>
    public bool StandsClear(double usualWaits) => usualWaits / _longest > RatioMin;

    /// <summary>Whether it is a silence whatever the model says. Most families keep a long tail even on a heartbeat.</summary>
    public bool BreaksRegularity(double usualWaits, int events, double budgetNats) =>
        events >= RegularEventsMin
        && _longest <= RegularLongestMax
        && usualWaits / _longest > Math.Max(RegularRatioMin, budgetNats / NatsPerRatio);
}
