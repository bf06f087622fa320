using System.Runtime.Serialization;

namespace StreamMtd.Online;

/// <summary>
/// A stretch of a key's age, over which its rate and its peaks are taken. Each lasts a quarter of the age, up to a limit, so a key is
/// known within seconds, and later by whole days.
/// </summary>
[DataContract]
internal struct Period
{
    private const int StampsMin = 10;

    [DataMember(Order = 0)] private double _start;
    [DataMember(Order = 1)] private int _stamps;
    [DataMember(Order = 2)] private double _count;

    public static Period StartingAt(double age) => new() { _start = age };

    public void Add(double count) => _count += count;

    /// <summary>Call at each new stamp, before its count is added. Gives the events a second of the period that it ends.</summary>
    public bool TryEnd(double age, double longestSeconds, out double rate)
    {
        _stamps++;
        double seconds = age - _start;

        // A row of daily totals may come a little early, and holds enough by itself.
        bool isWholeDay = seconds >= 0.75 * Clock.Day * _stamps && _count >= StampsMin;
        if (!isWholeDay && (_stamps < StampsMin || seconds < Math.Clamp(age / 4, 1, longestSeconds)))
        {
            rate = 0;
            return false;
        }

        rate = _count / seconds;
        this = StartingAt(age);
        return true;
    }
}
