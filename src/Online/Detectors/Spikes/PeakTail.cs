using System.Runtime.Serialization;

namespace StreamMtd.Online;

/// <summary>
/// Remembers the highest recent peaks of a statistic, and reads off a Pareto tail the level that it passes once in so many events.
/// </summary>
[DataContract]
internal sealed class PeakTail
{
    private const int TailPeaks = 20;
    private const int Kept = TailPeaks + 1;
    private const int Blocks = 5;
    private const int BlockEvents = 2500;
    private const int EventsMin = 100;
    private const double SparseMargin = 4;

    // The highest peaks of each block of events, each block in rising order. The oldest block is forgotten as a whole.
    private readonly float[] _peaks = new float[Blocks * Kept];

    [DataMember(Order = 0)] private long _events;
    private double _logBase = double.NaN;
    private double _index;
    private double _highest;

    [DataMember(Order = 1)]
    internal float[] Peaks
    {
        get => _peaks;
        set
        {
            value.CopyTo(_peaks, 0);
            Fit();
        }
    }

    private Span<float> Block => _peaks.AsSpan((int)(_events / BlockEvents % Blocks) * Kept, Kept);

    public void CountEvent()
    {
        if (++_events % BlockEvents == 0)
        {
            Block.Clear();
            Fit();
        }
    }

    public void Add(double peak)
    {
        Span<float> block = Block;
        if (peak > block[0])
        {
            block[0] = (float)peak;
            block.Sort();
            Fit();
        }
    }

    /// <summary>The level passed once in e^<paramref name="logEvents"/> events.</summary>
    public double LevelPassedOnceIn(double logEvents)
    {
        if (double.IsNaN(_logBase))
        {
            // Too few peaks for a tail: the key is new, or so regular that it has none.
            return _events < EventsMin ? double.PositiveInfinity : SparseMargin * _highest;
        }

        double remembered = Math.Min(_events, ((Blocks - 1) * BlockEvents) + (_events % BlockEvents));
        return Math.Exp(_logBase + (_index * (logEvents + Math.Log(TailPeaks / remembered))));
    }

    // Hill's estimator.
    private void Fit()
    {
        Span<float> sorted = stackalloc float[_peaks.Length];
        _peaks.CopyTo(sorted);
        sorted.Sort();
        _logBase = sorted[^Kept] > 0 ? Math.Log(sorted[^Kept]) : double.NaN;
        _index = 0;
        _highest = sorted[^1];
        foreach (float peak in sorted[^TailPeaks..])
        {
            _index += (Math.Log(peak) - _logBase) / TailPeaks;
        }
    }
}
