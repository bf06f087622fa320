using System.Runtime.Serialization;

namespace StreamMtd.Online;

/// <summary>Whether a key keeps to a period, as a heartbeat does, or to set times of the day, by a running vote of its gaps.</summary>
[DataContract]
internal sealed class Schedule
{
    // Chance makes a gap on time about once in ten.
    private const int VotesNeeded = 8;

    // A gap this near to the expected one is on time. One under this share of it lies within a beat, as a batch's events do.
    private const double Tolerance = 0.1;

    [DataMember(Order = 0)] private double _period;
    [DataMember(Order = 1)] private int _periodVotes;
    [DataMember(Order = 2)] private double _beatSeconds;

    // Orders 3 to 7 are retired.
    [DataMember(Order = 8)] private int _timetableVotes;

    /// <summary>The seconds between beats, or null if the key keeps to no period.</summary>
    public double? PeriodSeconds => _periodVotes >= VotesNeeded ? _period : null;

    /// <summary>Whether its long gaps are those that began at the same time on earlier days.</summary>
    public bool KeepsTimetable => _timetableVotes >= VotesNeeded;

    public bool IsOneBeat(double gap) => gap < (1 + (2 * Tolerance)) * PeriodSeconds;

    /// <param name="gap">Its open seconds.</param>
    /// <param name="usual">The longest gap that usually begins at that time, or NaN.</param>
    /// <param name="isOnlyTheClock">Whether it is the tick of a coarse clock, and no beat.</param>
    public void Add(double gap, double usual, bool isOnlyTheClock)
    {
        if (gap > Tolerance * usual)
        {
            Vote(ref _timetableVotes, !isOnlyTheClock && Math.Abs(gap - usual) < Tolerance * usual);
        }

        if (gap < Tolerance * _period || gap == 0)
        {
            _beatSeconds += gap;
            return;
        }

        Vote(ref _periodVotes, !isOnlyTheClock && _beatSeconds + Math.Abs(gap - _period) < Tolerance * _period);
        _beatSeconds = 0;
        if (_periodVotes == 0)
        {
            (_period, _periodVotes) = (gap, 1);
        }
    }

    private static void Vote(ref int votes, bool isOnTime) => votes = Math.Clamp(votes + (isOnTime ? 1 : -1), 0, 2 * VotesNeeded);
}
