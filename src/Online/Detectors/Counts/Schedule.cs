using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// The period of a heartbeat, a batch sender or a job, found by a majority vote of its gaps, and the breaks that it takes each day or week.
/// Gaps are in open seconds.
/// </summary>
[DataContract]
internal sealed class Schedule
{
    private const int VotesNeeded = 8;
    private const int BreaksKept = 16;
    private const int PeriodsKept = 7;

    // Shares of the period: a gap this near to it is on time, and a beat this much later is missed.
    private const double Tolerance = 0.1;
    private const double Lateness = 0.2;

    // A fast heartbeat may skip two beats, within this many seconds.
    private const double GraceBeats = 2.5;
    private const double GraceSecondsMax = 30;

    [DataMember(Order = 0)] private double _period;
    [DataMember(Order = 1)] private int _votes;

    // How long the events of the current beat have gone on for.
    [DataMember(Order = 2)] private double _beatSeconds;

    // Each break's start and length by the local clock, so that a clock change moves neither.
    [DataMember(Order = 3)] private Ring<(double Start, double Seconds)> _breaks;

    // The longest gap that no break explains, in this period of learning and in each of the last, and the lower median of those.
    [DataMember(Order = 4)] private float _longest;
    [DataMember(Order = 5)] private Ring<float> _pastLongest;
    [DataMember(Order = 6)] private float _usualLongest;

    /// <summary>How long after the last event a beat is missed. Infinite with no schedule.</summary>
    [DataMember(Order = 7)] public double MissedAfter { get; private set; } = double.PositiveInfinity;

    /// <summary>The seconds between beats, or null if the key keeps to no schedule.</summary>
    public double? PeriodSeconds => _votes >= VotesNeeded ? _period : null;

    public bool IsOneBeat(double gap) => _votes >= VotesNeeded && gap < (1 + Lateness) * _period;

    /// <param name="start">When the gap began.</param>
    /// <param name="gap">Its length.</param>
    /// <param name="isOnlyTheClock">Whether it is the tick of a coarse clock, and no beat.</param>
    /// <param name="zone">Whose days and weeks the breaks follow.</param>
    public void Add(EventTime start, double gap, bool isOnlyTheClock, TimeZoneInfo zone)
    {
        if (gap < Tolerance * _period || gap == 0)
        {
            _beatSeconds += gap;
            return;
        }

        Vote(start, gap, isOnlyTheClock, zone);
        MissedAfter = double.PositiveInfinity;
        if (_votes >= VotesNeeded)
        {
            double grace = Math.Max(Lateness * Math.Max(_period, _usualLongest), Math.Min(GraceBeats * _period, GraceSecondsMax));
            MissedAfter = Math.Max(UsualGap(start.AddSeconds(gap), zone), _usualLongest) + grace;
        }
    }

    public void EndPeriod()
    {
        _pastLongest.Add(_longest, PeriodsKept);
        _longest = 0;
        Span<float> sorted = stackalloc float[_pastLongest.Values.Length];
        _pastLongest.Values.CopyTo(sorted);
        sorted.Sort();
        _usualLongest = sorted.Length < 2 ? 0 : sorted[(sorted.Length - 1) / 2];
    }

    private static double Local(EventTime time, TimeZoneInfo zone) =>
        (time.Nanoseconds / 1e9) + zone.GetUtcOffset(time.ToDateTimeOffset()).TotalSeconds;

    private void Vote(EventTime start, double gap, bool isOnlyTheClock, TimeZoneInfo zone)
    {
        bool isOnTime = !isOnlyTheClock && _beatSeconds + Math.Abs(gap - _period) < Tolerance * _period;
        _beatSeconds = 0;
        if (_votes > 1 && gap > (1 + Lateness) * _period)
        {
            bool isUsualBreak = gap < UsualGap(start, zone) + (Lateness * _period);
            _breaks.Add((Local(start, zone), Local(start.AddSeconds(gap), zone) - Local(start, zone)), BreaksKept);
            if (isUsualBreak)
            {
                return;
            }
        }

        _longest = Math.Max(_longest, (float)gap);
        _votes = Math.Min(_votes + (isOnTime ? 1 : -1), 2 * VotesNeeded);
        if (_votes <= 0)
        {
            _period = gap;
            _votes = 1;
        }
    }

    /// <summary>One period, or the break that began a day or a week before.</summary>
    private double UsualGap(EventTime from, TimeZoneInfo zone)
    {
        double gap = _period;
        double now = _breaks.Added > 0 ? Local(from, zone) : 0;
        foreach ((double start, double seconds) in _breaks.Values)
        {
            if (Math.Abs(now - Clock.Day - start) < _period / 2 || Math.Abs(now - Clock.Week - start) < _period / 2)
            {
                double clockChange = Local(from.AddSeconds(seconds), zone) - now - seconds;
                gap = Math.Max(gap, seconds - clockChange);
            }
        }

        return gap;
    }
}
