using StreamMtd.Model;

namespace StreamMtd.Ingest.Inspection;

/// <summary>The ties, tick and breaks of one key, found as a fit would find them.</summary>
internal sealed class KeyTiming(string key, TimingOptions options)
{
    private readonly WaitClock _clock = new(key, options with { Ties = TieRule.Merge });
    private readonly Queue<Arrival> _arrivals = [];
    private readonly List<double> _waits = [];

    public string Key => key;

    public long Events { get; private set; }

    /// <summary>Events on the stamp of the event before.</summary>
    public long Ties { get; private set; }

    public double TickSeconds => _clock.TickSeconds;

    public bool IsTooCoarse => _clock.IsTooCoarse;

    public void Add(EventTime time)
    {
        Events++;
        if (!_clock.Add(time, _arrivals))
        {
            Ties++;
        }

        while (_arrivals.TryDequeue(out Arrival arrival))
        {
            if (!arrival.IsFirst)
            {
                _waits.Add(arrival.Wait);
            }
        }
    }

    /// <summary>The median and the longest are null when there is no wait.</summary>
    public (double? Median, double? Longest, int Breaks) Summarize()
    {
        double limit = Breaks.Limit(_waits, options.MaxGap);
        _waits.Sort();
        return _waits.Count == 0 ? (null, null, 0) : (_waits[_waits.Count / 2], _waits[^1], _waits.Count(wait => wait > limit));
    }
}
