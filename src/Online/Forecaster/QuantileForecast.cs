using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>Computes the published quantiles of the time to the next event, and the rate that goes with them.</summary>
internal sealed class QuantileForecast
{
    private const double Median = 0.5;

    private readonly double[] _levels;
    private readonly int _median;
    private readonly bool _publishesMedian;

    public QuantileForecast(IReadOnlyList<double> published)
    {
        _levels = [.. published.Append(Median).Distinct().Order()];
        _median = Array.IndexOf(_levels, Median);
        _publishesMedian = published.Contains(Median);
    }

    /// <summary>Holds a number to what a record may carry. The tails of a very sharp model overflow and underflow.</summary>
    public static double Finite(double value) =>
        double.IsFinite(value) ? value
        : double.IsNaN(value) ? 0
        : Math.CopySign(float.MaxValue, value);

    public (Quantile[] Next, double Rate) After(double elapsed, WaitForecast forecast)
    {
        Span<double> seconds = stackalloc double[_levels.Length];
        forecast.Quantiles(_levels, elapsed, seconds);
        Quantile[] next = new Quantile[_publishesMedian ? _levels.Length : _levels.Length - 1];
        for (int i = 0; i < next.Length; i++)
        {
            int level = _publishesMedian || i < _median ? i : i + 1;
            next[i] = new(_levels[level], Finite(seconds[level]));
        }

        return (next, Finite(Math.Log(2) / seconds[_median]));
    }
}
