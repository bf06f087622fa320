namespace StreamMtd.Online;

/// <summary>
/// Exponential smoothing of a short series, whose level reverts to the series' mean: an ARMA(1,1). It keeps the errors of its backtest.
/// A copy is one path's own state.
/// </summary>
internal struct Smoother
{
    // One night or outage is no new level, so an error counts for at most this many mean deviations.
    private const double DeviationsMax = 5;

    // An error in a log gap counts as a pause beyond this.
    private const double PauseError = 1;

    // A level of log gaps is a lull from this many mean deviations above their mean.
    private const double LullDeviations = 1.5;

    // Where a stream has memory, its errors ahead are wider than those of a short backtest. The `ahead` study measures the result.
    private const double SizeWidening = 1.2;
    private const double BurstWidening = 0.25;
    private const double LullWidening = 0.75;

    private readonly double _gain;
    private readonly double _persistence;
    private readonly double _deviation;
    private readonly double[] _levels;
    private readonly double[] _errors;
    private readonly double _bias;
    private double _mean;
    private double _level;
    private int _count;

    public Smoother(double[] series, double gain, double persistence)
    {
        double mean = series.Average();
        _gain = gain;
        _persistence = persistence;
        _deviation = series.Average(value => Math.Abs(value - mean));
        _levels = new double[series.Length];
        _errors = new double[series.Length];
        _mean = mean;
        _level = mean;
        _count = series.Length;
        for (int i = 0; i < series.Length; i++)
        {
            _levels[i] = _level;
            _errors[i] = series[i] - _level;
            Smooth(Clip(_errors[i]));
        }

        _bias = _errors.Average();
    }

    public readonly double Loss => _errors.Sum(Math.Abs);

    /// <summary>For a series of log sizes: the next, if it errs as the backtest did at that place.</summary>
    public readonly double NextSize(int place) => _level + ((_errors[place] - _bias) * (_gain > 0 ? SizeWidening : 1));

    /// <summary>Likewise, for a series of log gaps.</summary>
    public readonly double NextGap(int place)
    {
        double error = _errors[place] - _bias;
        if (_gain <= 0)
        {
            return _level + error;
        }

        // Outside a lull, a pause is as long whatever the pace before it. Else one that ended a burst would become a vast silence.
        double lull = _mean + (LullDeviations * _deviation);
        double pause = Math.Max(0, error - PauseError);
        error -= Math.Clamp(Math.Min(_level, lull) - Math.Min(_levels[place], lull), -pause, pause);

        // The further a key is into a burst or a lull, the less sure its pace is.
        double slowness = _deviation > 0 ? Math.Clamp((_level - _mean) / _deviation, -DeviationsMax, DeviationsMax) : 0;
        double widening = (BurstWidening * Math.Max(0, -slowness)) + (LullWidening * Math.Max(0, slowness - LullDeviations));
        return _level + (error * (1 + widening));
    }

    public void Learn(double value)
    {
        // The mean moves as its estimate would, so that paths differ by as much as it is in doubt.
        double error = Clip(value - _level);
        _count++;
        _mean += error * (1 + (_gain / (1 - _persistence))) / _count;
        Smooth(error);
    }

    private readonly double Clip(double error) => Math.Clamp(error, -DeviationsMax * _deviation, DeviationsMax * _deviation);

    private void Smooth(double error) => _level = _mean + (_persistence * (_level - _mean)) + (_gain * error);
}
