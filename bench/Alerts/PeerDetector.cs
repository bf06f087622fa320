namespace StreamMtd.Bench.Alerts;

/// <summary>A simple detector of bursts to compare with. After an alert it rests, so that one burst counts once.</summary>
internal abstract class PeerDetector(double threshold)
{
    private const int RestEvents = 40;

    private int _rest = RestEvents;

    public bool IsResting => _rest > 0;

    public bool Fires(double wait)
    {
        bool fires = Score(wait) > threshold && !IsResting;
        _rest = fires ? RestEvents : Math.Max(0, _rest - 1);
        return fires;
    }

    public PeerDetector Clone() => (PeerDetector)MemberwiseClone();

    protected abstract double Score(double wait);
}

/// <summary>A CUSUM for three times the rate of a Poisson process whose mean wait is an EWMA.</summary>
internal sealed class PoissonCusum(double weight, double meanWait, double threshold) : PeerDetector(threshold)
{
    private double _meanWait = meanWait;
    private double _sum;

    protected override double Score(double wait)
    {
        _sum = IsResting ? 0 : Math.Max(0, _sum + Math.Log(3) - (2 * wait / _meanWait));
        _meanWait += weight * (wait - _meanWait);
        return _sum;
    }
}

/// <summary>The count so far in a bin of time, against the EWMA mean and variance of earlier bins.</summary>
internal sealed class CountZScore(double binEvents, double meanWait, double threshold) : PeerDetector(threshold)
{
    private const double Weight = 0.02;

    private readonly double _binSeconds = binEvents * meanWait;
    private double _mean = binEvents;
    private double _variance = binEvents;
    private double _intoBin;
    private int _count;

    protected override double Score(double wait)
    {
        for (_intoBin += wait; _intoBin >= _binSeconds; _intoBin -= _binSeconds)
        {
            double deviation = _count - _mean;
            _mean += Weight * deviation;
            _variance = (1 - Weight) * (_variance + (Weight * deviation * deviation));
            _count = 0;
        }

        return (++_count - _mean) / Math.Sqrt(Math.Max(_variance, 1));
    }
}
