using System.Runtime.Serialization;

namespace StreamMtd.Online;

/// <summary>
/// After a silence the next must be twice as long, until ordinary waits wear that down. So a key that slows for good alerts once.
/// </summary>
[DataContract]
internal sealed class BackoffRule
{
    private const double DecayPerEvent = 0.9;

    [DataMember(Order = 0)] public double ShortestSeconds { get; private set; }

    public void AddSilence(double seconds) => ShortestSeconds = 2 * seconds;

    public void AddOrdinary(double seconds) => ShortestSeconds = ShortestSeconds > seconds ? DecayPerEvent * ShortestSeconds : 0;
}
