using StreamMtd.Online;
using StreamMtd.Web;

namespace StreamMtd.Cli.Reports;

/// <summary>A key's counted and expected events over a file of any length, in bounded memory: the step widens as needed.</summary>
internal sealed class WideningCounts(long startNanoseconds)
{
    private const int Capacity = 8192;

    // Each divides the next, and the usual periods of totals divide one of them.
    private static readonly int[] StepsSeconds = [5, 15, 30, 60, 300, 900, 1800, 3600, 7200, 21_600, 43_200, 86_400];

    private readonly CountRing _ring = new(1, Capacity, startNanoseconds);
    private long _nanoseconds = startNanoseconds;
    private double _expectedRate;
    private RowPeriod _period;

    public double Total { get; private set; }

    public void Add(in CountSample sample)
    {
        _nanoseconds = Math.Max(_nanoseconds, sample.Time.Nanoseconds);
        while (!_ring.HasRoomFor(_nanoseconds))
        {
            Widen();
        }

        if (sample.Count > 0)
        {
            _period.Add(_nanoseconds);
        }

        _ring.Add(_nanoseconds, sample.Count, _expectedRate);
        _expectedRate = sample.ExpectedRate;
        Total += sample.Count;
    }

    /// <summary>All of it, in at most about 500 steps.</summary>
    public CountChart Chart(IEnumerable<AlertRecord> alerts)
    {
        CountSeries series = _ring.Read();
        return CountChart.Of(series.ForChart(_period.Seconds, series.Steps.Length * series.StepSeconds / 500.0), alerts);
    }

    /// <summary>One incident and the time around it, in steps narrow enough to show it.</summary>
    public CountChart CloseUp(IEnumerable<AlertRecord> incident, IEnumerable<AlertRecord> alerts)
    {
        (double since, double until) = CountChart.Extent(incident);
        until = Math.Max(since, Math.Min(until, _nanoseconds / 1e9));
        CountChart chart = CountChart.Of(_ring.Read().ForChart(_period.Seconds, (until - since) / 80), alerts);
        double margin = Math.Max(until - since, 30 * chart.Step);
        return chart.Between(since - margin, until + (margin / 2));
    }

    private void Widen()
    {
        int next = Array.Find(StepsSeconds, seconds => seconds > _ring.StepSeconds);
        _ring.Widen(next == 0 ? 2 : (int)(next / _ring.StepSeconds));
    }
}
