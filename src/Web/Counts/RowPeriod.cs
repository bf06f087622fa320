namespace StreamMtd.Web;

/// <summary>Finds the period of a key whose rows are evenly spaced, such as totals or heartbeats, by a majority vote of its gaps.</summary>
internal struct RowPeriod
{
    private const int VotesNeeded = 5;
    private const int VotesMax = 16;

    private long _lastNanoseconds;
    private float _seconds;
    private int _votes;

    /// <summary>0 unless the rows are evenly spaced.</summary>
    public readonly double Seconds => _votes >= VotesNeeded ? _seconds : 0;

    public void Add(long nanoseconds)
    {
        if (nanoseconds == _lastNanoseconds)
        {
            return;
        }

        float gap = (nanoseconds - _lastNanoseconds) * 1e-9f;
        _lastNanoseconds = nanoseconds;
        if (Math.Abs(gap - _seconds) < 0.1f * _seconds)
        {
            _votes = Math.Min(_votes + 1, VotesMax);
            _seconds += (gap - _seconds) / _votes;
        }
        else if (--_votes <= 0)
        {
            _seconds = gap;
            _votes = 1;
        }
    }
}
