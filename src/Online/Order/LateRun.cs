using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// Tells late events that show a key's newest stamps to be wrong from those that are merely late. The former keep coming, in order among
/// themselves, and are no repeats of events that the key has had.
/// </summary>
[DataContract]
internal sealed class LateRun
{
    private const int EventsToRefute = 8;

    // Any eight repeats in a row, of about the last 900 events, include a remembered stamp.
    private const int RememberEvery = EventsToRefute - 1;
    private const int RememberedMax = 128;

    // A second producer that lags must outnumber the first by this much to take the key back.
    private const int EventInOrderWeight = 2;

    [DataMember(Order = 0)] private int _tally;
    [DataMember(Order = 1)] private EventTime _last;
    [DataMember(Order = 2)] private Ring<uint> _fingerprints;
    [DataMember(Order = 3)] private long _admitted;
    [DataMember(Order = 4)] private EventTime _first;

    // When the key's very first stamp comes again, the whole stream is being sent again.
    [DataMember(Order = 5)] private long _repeatsToCome;

    public void Admit(EventTime time)
    {
        _tally = Math.Max(0, _tally - EventInOrderWeight);
        _first = _admitted == 0 ? time : _first;
        if (_admitted++ % RememberEvery == 0)
        {
            _fingerprints.Add(FingerprintOf(time), RememberedMax);
        }
    }

    /// <summary>Takes a late stamp, and returns whether the key should go back to it.</summary>
    public bool Refutes(EventTime late, double latenessSeconds)
    {
        _repeatsToCome = late == _first && _admitted > 0 ? _admitted : _repeatsToCome;
        bool isRepeat = _repeatsToCome > 0 || _fingerprints.Values.Contains(FingerprintOf(late));
        bool followsOn = _last.SecondsSince(late) <= latenessSeconds;
        _repeatsToCome = Math.Max(0, _repeatsToCome - 1);
        _tally = isRepeat ? 0 : (followsOn ? _tally : 0) + 1;
        _last = late;
        return _tally >= EventsToRefute;
    }

    private static uint FingerprintOf(EventTime time) => (uint)(unchecked((ulong)time.Nanoseconds * 0x9E3779B97F4A7C15) >> 32);
}
